// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/camera_pipeline.hpp"

#include "gst/buffers.hpp"
#include "protocol/image/jpeg.hpp"
#include "tools/camera/background_probe.hpp"

#include <cstdio>
#include <gst/base/gstbasesrc.h>
#include <utility>

namespace serialcam::service {
namespace {

/// So that /state tells of a camera that went silent between two pictures.
constexpr Duration ping_interval = 5s;
constexpr Duration longest_boot = 30s;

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

}  // namespace

CameraPipeline::~CameraPipeline()
{
    if (pipeline_) {
        gst_bus_remove_watch(GST_ELEMENT_BUS(pipeline_.get()));
    }
}

void CameraPipeline::request_stop()
{
    probe_thread_.request_stop();
    if (pipeline_) {
        set_state(GST_STATE_NULL);
    }
}

void CameraPipeline::await_stop()
{
    probe_thread_ = {};
    state_worker_.finish();
}

void CameraPipeline::set_state(GstState state, std::function<void()> then)
{
    state_worker_.post([this, state] { gst_element_set_state(pipeline_.get(), state); },
                       std::move(then));
}

void CameraPipeline::play()
{
    if (is_off_) {
        return;
    }
    is_restarting_ = false;
    send_trigger();  // A stop clears the element's triggers.
    send_later_trigger();
    set_state(GST_STATE_PLAYING);
}

void CameraPipeline::start(bool uses_cache)
{
    uses_cache_ = uses_cache;
    if (config_.type != nullptr) {
        build(*config_.type);
    } else if (!is_off_) {
        start_probe();
    }
}

void CameraPipeline::switch_off(std::function<void()> then)
{
    is_off_ = true;
    is_triggered_ = false;
    percent_.reset();
    if (pipeline_) {
        set_state(GST_STATE_NULL, std::move(then));
    } else {
        const auto probe = std::make_shared<std::jthread>(std::move(probe_thread_));
        state_worker_.post([probe] { *probe = {}; }, std::move(then));
    }
    boot_timer_.cancel();
    on_state_change();
}

void CameraPipeline::switch_on()
{
    is_off_ = false;
    boot_error_ = Error{Error::Kind::silent, config_.text("device"), " does not answer ",
                        longest_boot / 1s, " s after it was switched on."};
    boot_timer_.set(longest_boot, [this] {
        fail(*boot_error_, "Check the power command too.");
        on_state_change();
    });
    if (pipeline_) {
        restart_timer_.cancel();
        play();
    } else if (config_.type == nullptr) {
        start_probe();
    }
}

bool CameraPipeline::needs_power() const
{
    const bool is_untried = !has_connected_ && !was_missing_;
    const bool is_on_duty = !is_resting_ || !has_pictures();
    return is_untried || is_on_duty || is_booting() ||
           (is_triggered_ && (is_off_ || problem_.empty()));
}

void CameraPipeline::start_probe()
{
    probe_thread_ = probe_in_background(
        config_, uses_cache_, [this](const DeviceType& type) { build(type); },
        [this](const Error& error) { fail(error, "Trying again."); });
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
    if (GST_IS_BASE_SRC(source)) {
        auto* const caps_filter = add_element(pipeline_.get(), "capsfilter");
        size_.emplace(*element_, caps_filter, config_.size);
        gst_element_link_many(source, caps_filter, add_sink(), nullptr);
        element_->set(element_->setting("ping-interval"), ping_interval / 1ms);
    }
    for (const auto& option : config_.settings) {
        option.with_origin([&] {
            const auto& setting = element_->setting(option.name);
            element_->set(setting, setting.parse(option.text));
        });
    }
    if (config_.job.power_program) {
        element_->set(element_->setting("wait-for-device"), true);
    }
    on_built();
    set_resting(is_resting_);
    play();
} catch (const Error& error) {
    fail(error, "Mend that, and restart the server.");
}

GstElement* CameraPipeline::add_sink()
{
    auto* const sink = add_element(pipeline_.get(), "fakesink");
    g_object_set(sink, "async", FALSE, "enable-last-sample", FALSE, "signal-handoffs", TRUE,
                 nullptr);
    void (*const on_buffer)(GstElement*, GstBuffer*, GstPad*, CameraPipeline*) =
        [](GstElement*, GstBuffer* buffer, GstPad*, CameraPipeline* self) {
            run_guarded([&] { self->handle_buffer(buffer); });
        };
    g_signal_connect(sink, "handoff", G_CALLBACK(on_buffer), this);
    return sink;
}

bool CameraPipeline::is_connected() const
{
    return element_ != nullptr && value_of<bool>(element_->stats(), "connected");
}

std::string CameraPipeline::absence() const
{
    return awaits_power()
               ? "The camera is switched off, or still starting. It is on while somebody watches."
               : "The camera is not connected. " + problem_;
}

Duration CameraPipeline::interval() const
{
    const auto [pictures, seconds] = config_.rate;
    return pictures > 0 ? Duration{std::chrono::seconds{seconds}} / pictures
                        : std::chrono::milliseconds{
                              parse_integer(config_.text("picture-interval")).value_or(0)};
}

std::string CameraPipeline::capture_mode() const
{
    return size_ ? element_->text("capture-mode") : "";
}

bool CameraPipeline::runs_freely() const
{
    return !is_resting_ && interval() == 0s && capture_mode() == "continuous";
}

void CameraPipeline::set_resting(bool is_resting)
{
    is_resting_ = is_resting;
    on_need_change();
    if (size_) {
        element_->set(
            element_->setting("picture-interval"),
            is_resting ? -1 : std::chrono::round<std::chrono::milliseconds>(interval()).count());
    }
}

void CameraPipeline::trigger()
{
    if (!std::exchange(is_triggered_, true)) {
        send_trigger();
        on_need_change();
    }
}

void CameraPipeline::repeat_trigger()
{
    is_triggered_ = is_triggered_ && (percent_ || !is_connected());
    trigger();
}

void CameraPipeline::send_trigger()
{
    if (size_ && is_triggered_) {
        g_signal_emit_by_name(element_->gst_element(), "trigger");
    }
}

void CameraPipeline::trigger_after(std::optional<Duration> delay)
{
    trigger_due_ = delay ? std::optional{steady_now() + *delay} : std::nullopt;
    send_later_trigger();
}

void CameraPipeline::send_later_trigger()
{
    if (size_) {
        const guint64 delay = trigger_due_
                                  ? std::max(*trigger_due_ - steady_now(), Duration{}).count()
                                  : GST_CLOCK_TIME_NONE;
        g_signal_emit_by_name(element_->gst_element(), "trigger-after", delay);
    }
}

std::string CameraPipeline::take_device_refusal()
{
    const std::lock_guard lock{mutex_};
    return std::exchange(device_refusal_, {});
}

void CameraPipeline::handle_buffer(GstBuffer* buffer)
{
    auto jpeg = gst::bytes_of(buffer);
    const auto format = walk_jpeg(jpeg).header.value().format();
    const Duration unix_time{gst_buffer_get_reference_timestamp_meta(buffer, nullptr)->timestamp};
    const auto now = steady_now();
    const auto frame = std::make_shared<Frame>(Frame{.jpeg = std::move(jpeg),
                                                     .format = format,
                                                     .exposed_at = now - (unix_now() - unix_time),
                                                     .unix_time = unix_time,
                                                     .arrived_at = now});
    post_to_main_loop([this, frame] {
        frame->interval = newest_ ? frame->arrived_at - newest_->arrived_at : 0s;
        frame->number = newest_ ? newest_->number + 1 : 1;
        newest_ = frame;
        is_triggered_ = false;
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
    } else if (size_ && gst_message_has_name(message, "serialcam-connected") != FALSE) {
        size_->spare_flash();
    }
}

void CameraPipeline::handle_message(GstMessage* message)
{
    const auto* const fields = gst_message_get_structure(message);
    if (message->type == GST_MESSAGE_ELEMENT) {
        on_message(fields);
    }
    if (message->type == GST_MESSAGE_ERROR) {
        restart_after(error_of(message, config_.waits_for_device()));
    } else if (message->type == GST_MESSAGE_WARNING) {
        const std::string text = warning_in(message)->message;
        if (is_off_ || (is_booting() && !is_connected())) {
            boot_error_ = Error{Error::Kind::silent, text.substr(0, text.rfind(" Waiting for"))};
            return;
        }
        warn(text);
        if (problem_.empty() && !is_connected()) {
            problem_ = text;
            was_missing_ = true;
        }
    } else if (gst_message_has_name(message, "serialcam-progress") != FALSE) {
        gst_structure_get_int(fields, "percent", &percent_.emplace());
    } else if (gst_message_has_name(message, "serialcam-disconnected") != FALSE) {
        problem_ = gst_structure_get_string(fields, "reason");
        percent_.reset();
    } else if (gst_message_has_name(message, "serialcam-connected") != FALSE) {
        has_connected_ = true;
        boot_timer_.cancel();
        problem_.clear();
        if (size_) {
            size_->note_connected();
        }
    } else {
        return;
    }
    on_state_change();
}

void CameraPipeline::restart_after(const Error& error)
{
    // One failure can post several errors.
    if (std::exchange(is_restarting_, true)) {
        return;
    }
    percent_.reset();
    const bool changes_size = size_ && size_->fall_back_after(error);
    const bool is_mended = changes_size && error.kind() == Error::Kind::format;
    set_state(GST_STATE_NULL, [this, is_mended] {
        if (size_) {
            size_->apply();
        }
        restart_timer_.set(is_mended ? 0s : retry_pause, [this] { play(); });
    });
    if (is_mended) {
        warn(concat(error.what(), " Serving at ",
                    size_->is_chosen() ? "the configured size." : "the size that the camera has."));
    } else {
        fail(error, "Trying again.");
    }
}

void CameraPipeline::fail(const Error& error, std::string_view what_next)
{
    if (!error.is_permanent() && (is_off_ || is_booting())) {
        boot_error_ = error;
        return;
    }
    // A camera that takes pictures only when asked may have had no chance to give one.
    const bool is_excused =
        !error.is_permanent() && (is_resting_ || capture_mode() != "continuous");
    const bool has_worked = newest_ || (has_connected_ && (!has_pictures() || is_excused));
    if (!has_worked && (error.is_permanent() || !config_.waits_for_device()) && on_failure(error)) {
        return;
    }
    was_missing_ = true;
    if (std::exchange(problem_, error.what()) != error.what()) {
        warn(concat(error.what(), " ", what_next));
        on_state_change();
    }
}

void CameraPipeline::log(const std::string& text) const
{
    std::fprintf(stderr, "serialcam: %s: %s\n", config_.name.c_str(), text.c_str());
}

void CameraPipeline::warn(const std::string& text) const
{
    std::fprintf(stderr, "serialcam: warning: %s: %s\n", config_.name.c_str(), text.c_str());
}

}  // namespace serialcam::service
