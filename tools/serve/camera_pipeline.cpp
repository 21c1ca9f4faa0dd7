// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_pipeline.hpp"

#include "gst/buffers.hpp"
#include "protocol/image/jpeg.hpp"
#include "tools/probe_cache.hpp"

#include <algorithm>
#include <cstdio>
#include <gst/app/gstappsink.h>
#include <gst/base/gstbasesrc.h>
#include <utility>

namespace serialcam::serve {
namespace {

constexpr Duration retry_pause = 2s;

GstElement* add_element(GstElement* pipeline, const std::string& factory)
{
    auto* const element = gst_element_factory_make(factory.c_str(), nullptr);
    if (element == nullptr) {
        throw Error{Error::Kind::internal, "GStreamer has no element '", factory,
                    "'. Check its installation."};
    }
    gst_bin_add(GST_BIN(pipeline), element);
    return element;
}

Owned<GError, g_error_free> warning_in(GstMessage* message)
{
    GError* error = nullptr;
    gst_message_parse_warning(message, &error, nullptr);
    return Owned<GError, g_error_free>{error};
}

/// An element's error message, as an Error that says whether trying again is pointless.
Error error_of(GstMessage* message, bool waits_for_device)
{
    GError* error = nullptr;
    char* debug = nullptr;
    gst_message_parse_error(message, &error, &debug);
    const Owned<GError, g_error_free> error_owner{error};
    const gst::StringPtr debug_owner{debug};
    if (g_error_matches(error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT) != FALSE) {
        return Error{Error::Kind::format, error->message};
    }
    // No wait mends a device string that can never work. Only the debug text tells that from a
    // refused setting.
    const bool is_invalid =
        debug != nullptr && std::string_view{debug}.find("kind=invalid") != std::string_view::npos;
    return Error{is_invalid && waits_for_device ? Error::Kind::invalid : Error::Kind::link,
                 error->message};
}

/// The setting that lets a change of size write the camera's flash, or null.
const Setting* size_storage_switch(const DeviceElement& element)
{
    const auto& table = element.type().settings;
    const auto found = std::ranges::find_if(table, &Setting::stores_size);
    return found != table.end() ? &*found : nullptr;
}

/// False only once the camera has answered, and can change its size only by writing its flash.
bool has_live_size(const DeviceElement& element)
{
    const auto* const stores_size = size_storage_switch(element);
    const auto info = element.info();
    return stores_size == nullptr || info.empty() ||
           value_of<bool>(info, stores_size->live_size_field);
}

}  // namespace

void CameraPipeline::stop()
{
    probe_thread_ = {};
    if (pipeline_) {
        gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
    }
}

void CameraPipeline::start(bool uses_cache)
{
    if (config_.type != nullptr) {
        build(*config_.type);
    } else {
        probe_thread_ = std::jthread{
            [this, uses_cache](const std::stop_token& stop) { identify(uses_cache, stop); }};
    }
}

void CameraPipeline::identify(bool uses_cache, const std::stop_token& stop)
{
    Query values;
    for (const auto& option : config_.settings) {
        values[option.name] = option.text;
    }
    Listener silent_listener;
    for (std::optional<Probe> probe; !stop.stop_requested();
         steady_clock().sleep_until(steady_clock().now() + retry_pause, stop)) {
        try {
            if (!probe) {
                probe.emplace(values, steady_clock(), silent_listener, stop);
            }
            const auto* const type = &tool::identify(*probe, uses_cache);
            probe.reset();
            post_to_main_loop([this, type] { build(*type); });
            return;
        } catch (const Error& error) {
            if (probe) {
                probe->context().channel.close_to_reopen();
            }
            post_to_main_loop([this, error] { fail(error); });
        } catch (const Cancelled&) {
            return;
        }
    }
}

void CameraPipeline::build(const DeviceType& type)
try {
    pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr))));
    auto* const bus = GST_ELEMENT_BUS(pipeline_.get());
    const auto at_once = [](GstBus*, GstMessage* message, gpointer self) {
        run_guarded([&] { static_cast<CameraPipeline*>(self)->handle_sync_message(message); });
        return GST_BUS_PASS;
    };
    const auto later = [](GstBus*, GstMessage* message, gpointer self) -> gboolean {
        run_guarded([&] { static_cast<CameraPipeline*>(self)->handle_message(message); });
        return G_SOURCE_CONTINUE;
    };
    gst_bus_set_sync_handler(bus, at_once, this, nullptr);
    gst_bus_add_watch(bus, later, this);

    auto* const source = add_element(pipeline_.get(), type.element);
    element_ = std::make_unique<DeviceElement>(source, type);
    for (const auto& option : config_.settings) {
        option.with_origin([&] {
            const auto& setting = element_->setting(option.name);
            element_->set(setting, setting.parse(option.text));
        });
    }
    if (GST_IS_BASE_SRC(source)) {
        caps_filter_ = add_element(pipeline_.get(), "capsfilter");
        auto* const sink = add_sink();
        // Pictures of the old size may be on their way when the size changes.
        gst_util_set_object_arg(G_OBJECT(caps_filter_), "caps-change-mode", "delayed");
        apply_caps();
        gst_element_link_many(source, caps_filter_, sink, nullptr);
    }
    gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING);
} catch (const Error& error) {
    on_failure(error);
}

GstElement* CameraPipeline::add_sink()
{
    // Made from the library's type, so that HTTP works without the plugins of gst-plugins-base.
    auto* const sink = GST_ELEMENT(g_object_new(GST_TYPE_APP_SINK, "sync", FALSE, "async", FALSE,
                                                "enable-last-sample", FALSE, nullptr));
    const auto on_sample = [](GstAppSink* from, gpointer self) {
        const gst::MiniObjectPtr<GstSample> sample{gst_app_sink_pull_sample(from)};
        if (sample) {
            run_guarded([&] {
                static_cast<CameraPipeline*>(self)->handle_buffer(
                    gst_sample_get_buffer(sample.get()));
            });
        }
        return GST_FLOW_OK;
    };
    GstAppSinkCallbacks callbacks{};
    callbacks.new_sample = on_sample;
    gst_app_sink_set_callbacks(GST_APP_SINK(sink), &callbacks, this, nullptr);
    gst_bin_add(GST_BIN(pipeline_.get()), sink);
    return sink;
}

bool CameraPipeline::is_connected() const
{
    return element_ != nullptr && value_of<bool>(element_->stats(), "connected");
}

FramePtr CameraPipeline::newest() const
{
    const std::lock_guard lock{mutex_};
    return newest_;
}

std::vector<Format> CameraPipeline::offered_sizes() const
{
    std::vector<Format> sizes;
    if (caps_filter_ == nullptr) {
        return sizes;
    }
    const gst::CapsPtr offer{
        gst_pad_query_caps(GST_BASE_SRC_PAD(element_->gst_element()), nullptr)};
    for (guint i = 0; i < gst_caps_get_size(offer.get()); ++i) {
        const auto* const structure = gst_caps_get_structure(offer.get(), i);
        if (Format size; gst_structure_has_name(structure, "image/jpeg") != FALSE &&
                         gst_structure_get(structure, "width", G_TYPE_INT, &size.width, "height",
                                           G_TYPE_INT, &size.height, nullptr) != FALSE) {
            sizes.push_back(size);
        }
    }
    return sizes;
}

std::vector<Format> CameraPipeline::sizes() const
{
    auto sizes = offered_sizes();
    if (!sizes.empty() && !has_live_size(*element_)) {
        sizes.clear();
    }
    std::ranges::sort(sizes, {}, &Format::pixels);
    return sizes;
}

std::optional<Format> CameraPipeline::size() const
{
    const auto offered = offered_sizes();
    return size_ || offered.empty() ? size_ : offered.front();
}

void CameraPipeline::set_size(const Format& size)
{
    if (const auto* const stores_size = size_storage_switch(*element_)) {
        element_->set(*stores_size, false);
    }
    size_ = size;
    apply_caps();
}

void CameraPipeline::apply_caps()
{
    const auto text =
        concat("image/jpeg, framerate=", config_.rate.first, "/", config_.rate.second,
               size_ ? concat(", width=", size_->width, ", height=", size_->height) : "");
    g_object_set(caps_filter_, "caps", gst::CapsPtr{gst_caps_from_string(text.c_str())}.get(),
                 nullptr);
}

void CameraPipeline::trigger()
{
    if (caps_filter_ != nullptr) {
        g_signal_emit_by_name(element_->gst_element(), "trigger");
    }
}

std::string CameraPipeline::take_device_refusal()
{
    const std::lock_guard lock{mutex_};
    return std::exchange(device_refusal_, {});
}

void CameraPipeline::handle_buffer(GstBuffer* buffer)
{
    if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)) {
        return;
    }
    auto jpeg = gst::bytes_of(buffer);
    const auto format = walk_jpeg(jpeg).header.value().format();
    const Duration unix_time{gst_buffer_get_reference_timestamp_meta(buffer, nullptr)->timestamp};
    const auto now = steady_clock().now();
    const auto exposed_at = now - (std::chrono::system_clock::now().time_since_epoch() - unix_time);
    const auto last = newest();
    const auto frame = std::make_shared<const Frame>(
        Frame{std::move(jpeg), format, exposed_at, unix_time, now,
              last ? now - last->arrived_at : 0s, last ? last->number + 1 : 1});
    {
        const std::lock_guard lock{mutex_};
        newest_ = frame;
    }
    frame_notifier_.notify();
    post_to_main_loop([this, frame] {
        has_worked_ = true;
        percent_.reset();
        on_frame(frame);
        on_state_change();
    });
}

void CameraPipeline::handle_sync_message(GstMessage* message)
{
    if (message->type == GST_MESSAGE_WARNING) {
        if (const auto error = warning_in(message);
            g_error_matches(error.get(), GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SETTINGS) !=
            FALSE) {
            const std::lock_guard lock{mutex_};
            device_refusal_ = device_refusal_.empty() ? error->message : device_refusal_;
        }
    } else if (gst_message_has_name(message, "serialcam-connected") != FALSE) {
        // The element has not set the size yet. Unless the user said otherwise, keep that size out
        // of the flash, on a camera that can change size without writing it.
        const auto* const stores_size = size_storage_switch(*element_);
        if (stores_size != nullptr && !element_->is_set(*stores_size) && has_live_size(*element_)) {
            element_->set(*stores_size, false);
        }
    }
}

void CameraPipeline::handle_message(GstMessage* message)
{
    const auto* const fields = gst_message_get_structure(message);
    if (message->type == GST_MESSAGE_ERROR) {
        restart_after(error_of(message, config_.waits_for_device()));
    } else if (message->type == GST_MESSAGE_WARNING) {
        const std::string text = warning_in(message)->message;
        std::fprintf(stderr, "serialcam: warning: %s: %s\n", config_.name.c_str(), text.c_str());
        problem_ = problem_.empty() && !is_connected() ? text : problem_;
    } else if (gst_message_has_name(message, "serialcam-progress") != FALSE) {
        gst_structure_get_int(fields, "percent", &percent_.emplace());
    } else if (gst_message_has_name(message, "serialcam-disconnected") != FALSE) {
        problem_ = gst_structure_get_string(fields, "reason");
        percent_.reset();
    } else if (gst_message_has_name(message, "serialcam-connected") != FALSE) {
        has_worked_ = has_worked_ || !has_pictures();
        problem_.clear();
        was_usual_size_offered_ = std::ranges::count(offered_sizes(), usual_size_) > 0;
    } else {
        return;
    }
    on_state_change();
}

void CameraPipeline::restart_after(const Error& error)
{
    gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
    // Each try at a size may write the camera's flash, so one that has failed is not tried again. A
    // size that the camera does not even offer is the user's mistake.
    const bool gives_up_size =
        error.kind() == Error::Kind::format && size_ == usual_size_ && was_usual_size_offered_;
    if (gives_up_size) {
        usual_size_.reset();
        was_usual_size_offered_ = false;
    }
    // The size that a viewer chose may be the cause too.
    if (std::exchange(size_, usual_size_) != usual_size_) {
        apply_caps();
    }
    restart_timer_.set(gives_up_size ? 0s : retry_pause,
                       [this] { gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING); });
    if (gives_up_size) {
        std::fprintf(stderr,
                     "serialcam: warning: %s: %s Serving at the size that the camera has.\n",
                     config_.name.c_str(), error.what());
    } else {
        fail(error);
    }
}

void CameraPipeline::fail(const Error& error)
{
    if (!has_worked_ && (error.is_permanent() || !config_.waits_for_device())) {
        on_failure(error);
    } else if (std::exchange(problem_, error.what()) != error.what()) {
        std::fprintf(stderr, "serialcam: warning: %s: %s Trying again.\n", config_.name.c_str(),
                     error.what());
        on_state_change();
    }
}

}  // namespace serialcam::serve
