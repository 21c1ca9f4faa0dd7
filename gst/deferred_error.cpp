// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/deferred_error.hpp"

#include "gst/downstream.hpp"

#include <atomic>
#include <utility>

namespace serialcam::gst {
namespace {

/// EOS stops at a mixer or muxer whose other inputs go on.
constexpr Duration patience = 5s;

ObjectPtr<GstBus> pipeline_bus(GstPad* pad)
{
    ObjectPtr<GstObject> top{gst_pad_get_parent(pad)};
    while (auto* const parent = gst_object_get_parent(top.get())) {
        top.reset(parent);
    }
    return ObjectPtr<GstBus>{gst_element_get_bus(GST_ELEMENT(top.get()))};
}

}  // namespace

struct DeferredError::State {
    using Handle = std::shared_ptr<State>;

    static State& of(gpointer handle) { return **static_cast<Handle*>(handle); }
    static void release(gpointer handle) { delete static_cast<Handle*>(handle); }

    /// Returns only once it is said, so that no caller's EOS overtakes it.
    void say()
    {
        const std::lock_guard lock{mutex};
        if (const auto once = std::exchange(post, {})) {
            once();
        }
    }

    std::recursive_mutex mutex;  ///< Guards `post`.
    std::function<void()> post;
    std::atomic<std::size_t> open_ends;
};

DeferredError::DeferredError(GstPad* pad, Clock& clock, std::function<void()> post)
    : state_{std::make_shared<State>()}
{
    state_->post = std::move(post);
    Downstream downstream{pad};
    state_->open_ends = downstream.ends.size();
    if (downstream.ends.empty() || gst_pad_has_current_caps(pad) == FALSE) {
        state_->say();  // There is no film to close.
        return;
    }
    bus_ = downstream.has_splitter ? pipeline_bus(pad) : nullptr;
    if (bus_) {
        // This signal comes before the message is queued.
        void (*const on_eos)(GstBus*, GstMessage*, gpointer) =
            [](GstBus*, GstMessage*, gpointer state) { State::of(state).say(); };
        gst_bus_enable_sync_message_emission(bus_.get());
        bus_handler_ = g_signal_connect_data(
            bus_.get(), "sync-message::eos", G_CALLBACK(on_eos), new State::Handle{state_},
            [](gpointer state, GClosure*) { State::release(state); }, GConnectFlags{});
        downstream.ends.clear();
    }
    const auto on_event = [](GstPad*, GstPadProbeInfo* info, gpointer state) {
        if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS && --State::of(state).open_ends == 0) {
            State::of(state).say();
        }
        return GST_PAD_PROBE_OK;
    };
    for (auto& end : downstream.ends) {
        const auto probe = gst_pad_add_probe(end.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                                             on_event, new State::Handle{state_}, State::release);
        probes_.emplace_back(std::move(end), probe);
    }
    timer_ = std::jthread{[&clock, state = state_](const std::stop_token& stop) {
        clock.sleep_until(clock.now() + patience, stop);
        state->say();
    }};
}

DeferredError::~DeferredError()
{
    for (const auto& [pad, probe] : probes_) {
        gst_pad_remove_probe(pad.get(), probe);
    }
    if (bus_) {
        g_signal_handler_disconnect(bus_.get(), bus_handler_);
        gst_bus_disable_sync_message_emission(bus_.get());
    }
}

}  // namespace serialcam::gst
