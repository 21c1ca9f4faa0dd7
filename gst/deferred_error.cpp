// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/deferred_error.hpp"

#include "gst/downstream.hpp"
#include "gst/guarded.hpp"

#include <atomic>
#include <utility>

namespace serialcam::gst {
namespace {

/// EOS stops at a mixer or muxer whose other inputs go on. So the error waits only this long after
/// the last of the element's buffers has moved.
constexpr Duration idle_limit = 5s;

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

    static void on_pipeline_eos(GstBus* /*bus*/, GstMessage* /*message*/, gpointer handle)
    {
        of(handle).post_once();
    }

    static GstPadProbeReturn on_event(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer handle)
    {
        if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS) {
            of(handle).close_end();
        }
        return GST_PAD_PROBE_OK;
    }

    static GstPadProbeReturn on_buffer(GstPad* /*pad*/, GstPadProbeInfo* /*info*/, gpointer handle)
    {
        auto& state = of(handle);
        state.moved_at = state.clock->now();
        return GST_PAD_PROBE_OK;
    }

    void close_end()
    {
        if (--open_ends == 0) {
            post_once();
        }
    }

    /// A second caller waits until the error is posted, so that its EOS cannot come first.
    void post_once()
    {
        const std::lock_guard lock{mutex};
        if (const auto once = std::exchange(post, {})) {
            once();
        }
    }

    std::recursive_mutex mutex;  ///< Guards `post`.
    std::function<void()> post;
    std::atomic<std::size_t> open_ends;
    Clock* clock = nullptr;
    std::atomic<Time> moved_at;
};

DeferredError::DeferredError(GstPad* pad, Clock& clock, std::function<void()> post)
    : state_{std::make_shared<State>()}
{
    state_->post = std::move(post);
    state_->clock = &clock;
    state_->moved_at = clock.now();
    Downstream downstream{pad};
    state_->open_ends = downstream.ends.size();
    if (downstream.ends.empty() || gst_pad_has_current_caps(pad) == FALSE) {
        state_->post_once();  // There is no film to close.
        return;
    }
    bus_ = downstream.has_splitter ? pipeline_bus(pad) : nullptr;
    if (bus_) {
        // This signal comes before the message is queued.
        gst_bus_enable_sync_message_emission(bus_.get());
        bus_handler_ = g_signal_connect_data(
            bus_.get(), "sync-message::eos", G_CALLBACK(guarded<State::on_pipeline_eos>),
            new State::Handle{state_}, [](gpointer state, GClosure*) { State::release(state); },
            GConnectFlags{});
        downstream.ends.clear();
    }
    // filesink writes its last bytes while it handles EOS, and drops them if it is stopped just
    // then. Any other sink gets its EOS after the error, so that an appsink's reader sees why.
    std::erase_if(downstream.ends, [this](const ObjectPtr<GstPad>& end) {
        ObjectPtr<GstElement> sink{gst_pad_get_parent_element(end.get())};
        if (!sink || !is_file_sink(sink.get())) {
            return false;
        }
        file_sinks_.emplace_back(std::move(sink), [state = state_] { state->close_end(); });
        return true;
    });
    const auto watch = [this](auto& pads, GstPadProbeType type, GstPadProbeCallback callback) {
        for (auto& each : pads) {
            const auto probe = gst_pad_add_probe(each.get(), type, callback,
                                                 new State::Handle{state_}, State::release);
            probes_.emplace_back(std::move(each), probe);
        }
    };
    watch(downstream.ends, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, guarded<State::on_event>);
    watch(downstream.own_pads, GST_PAD_PROBE_TYPE_BUFFER, guarded<State::on_buffer>);
    timer_ = std::jthread{[&clock, state = state_](const std::stop_token& stop) {
        while (!stop.stop_requested() && clock.now() < state->moved_at.load() + idle_limit) {
            clock.sleep_until(state->moved_at.load() + idle_limit, stop);
        }
        state->post_once();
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
