// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs one device: probes its type, builds `source ! capsfilter ! fakesink`, sets the
// pace of its pictures, and restarts the pipeline after an error. For a device that sends no
// pictures, the pipeline is only its control element, such as dc190ctl. No call waits for the
// device.

#pragma once

#include "gst/smart_pointers.hpp"
#include "tools/camera/config.hpp"
#include "tools/camera/frame.hpp"
#include "tools/camera/main_loop.hpp"
#include "tools/camera/picture_size.hpp"

#include <thread>

namespace serialcam::service {

class CameraPipeline {
public:
    /// A camera with a power command starts as switched off.
    explicit CameraPipeline(CameraConfig config)
        : config_{std::move(config)}, is_off_{config_.job.power_program.has_value()}
    {
    }
    ~CameraPipeline();
    CameraPipeline(const CameraPipeline&) = delete;
    CameraPipeline& operator=(const CameraPipeline&) = delete;

    // Set these callbacks before start().
    /// The element has been made and configured, and is about to start.
    Callbacks<> on_built;
    Callbacks<const FramePtr&> on_frame;
    /// /state may have changed.
    Callbacks<> on_state_change;
    /// Each message of the element's own, such as serialcam-motion.
    Callbacks<const GstStructure*> on_message;
    /// needs_power() may have changed, other than with the state.
    Callbacks<> on_need_change;
    /// A device that has never worked has failed, and is not to be waited for. Returns whether the
    /// server stops. If it does not, the pipeline keeps trying.
    std::function<bool(const Error&)> on_failure;

    /// `uses_cache` lets the probe start from what it last found on the port.
    void start(bool uses_cache);
    /// Call these two in turn, to close the device. The main loop must not run again.
    void request_stop();
    void await_stop();

    /// For a camera whose power is switched. This closes the device, and then calls `then`.
    void switch_off(std::function<void()> then);
    /// The camera now has 30 s to answer. Until then, its silence is no problem().
    void switch_on();
    [[nodiscard]] bool is_off() const { return is_off_; }
    [[nodiscard]] bool is_booting() const { return boot_timer_.is_set(); }
    /// Whether it is away only because of its power switch.
    [[nodiscard]] bool awaits_power() const
    {
        return (is_off_ || is_booting()) && problem_.empty();
    }
    [[nodiscard]] bool needs_power() const;

    [[nodiscard]] const CameraConfig& config() const { return config_; }
    /// Null until the type of device is known.
    [[nodiscard]] const DeviceElement* element() const { return element_.get(); }
    /// Null until the type is known, and for a device that sends no pictures.
    [[nodiscard]] PictureSize* size() { return size_ ? &*size_ : nullptr; }
    /// False for a device that sends no pictures. True while the type is not known.
    [[nodiscard]] bool has_pictures() const { return element_ == nullptr || size_; }
    [[nodiscard]] bool is_connected() const;
    /// Whether the device has ever answered.
    [[nodiscard]] bool has_connected() const { return has_connected_; }
    /// Whether it has ever had to be waited for.
    [[nodiscard]] bool was_missing() const { return was_missing_; }
    /// Why it is not connected, if that is known.
    [[nodiscard]] const std::string& problem() const { return problem_; }
    /// The same as a whole message, for a request that needs the camera.
    [[nodiscard]] std::string absence() const;
    /// How much of the next picture has come, if the camera has said.
    [[nodiscard]] std::optional<int> percent() const { return percent_; }
    /// Null before the first picture.
    [[nodiscard]] const FramePtr& newest() const { return newest_; }

    /// The `capture-mode` property. Empty until the type is known, or if there are no pictures.
    [[nodiscard]] std::string capture_mode() const;
    /// The configured time between pictures. 0 is as fast as the line allows.
    [[nodiscard]] Duration interval() const;
    /// Whether each picture is followed at once by the next.
    [[nodiscard]] bool runs_freely() const;
    /// A resting camera takes a picture only for trigger().
    void set_resting(bool is_resting);
    /// Asks for a picture now, in any mode and at any rate. Until it has come, further calls do
    /// nothing.
    void trigger();
    /// trigger() for a picture that is overdue. It asks again, unless a transfer is under way.
    void repeat_trigger();
    /// Asks for a picture after `delay`, in place of the last such request. No `delay` only cancels
    /// that.
    void trigger_after(std::optional<Duration> delay);
    [[nodiscard]] bool is_triggered() const { return is_triggered_; }

    /// The first warning about a refused setting or action since the last call, or an empty string.
    /// Any thread may call it.
    std::string take_device_refusal();
    /// These print a line that names the camera, on standard error. Any thread may call them.
    void log(const std::string& text) const;
    void warn(const std::string& text) const;

private:
    void start_probe();
    void build(const DeviceType& type);
    GstElement* add_sink();
    /// Returns at once. The main loop calls `then` when the state has changed.
    void set_state(GstState state, std::function<void()> then = {});
    void play();
    void send_trigger();
    void send_later_trigger();
    void restart_after(const Error& error);
    /// Calls `on_failure` if the device has never worked, and either the error is permanent or
    /// `wait-for-device` is off. If the server goes on, this warns of the error and `what_next`.
    void fail(const Error& error, std::string_view what_next);
    /// Runs on the streaming thread.
    void handle_buffer(GstBuffer* buffer);
    /// Runs on the thread that posts the message, so the element waits for it.
    void handle_sync_message(GstMessage* message);
    void handle_message(GstMessage* message);

    CameraConfig config_;
    gst::ObjectPtr<GstElement> pipeline_;
    std::unique_ptr<DeviceElement> element_;
    std::optional<PictureSize> size_;
    FramePtr newest_;
    std::string problem_;
    std::optional<int> percent_;
    bool has_connected_ = false;
    bool was_missing_ = false;
    bool is_resting_ = false;
    bool is_triggered_ = false;
    bool is_restarting_ = false;
    bool is_off_;
    bool uses_cache_ = true;
    /// When trigger_after() wants a picture.
    std::optional<Time> trigger_due_;
    Timer restart_timer_;
    Timer boot_timer_;
    /// The last failure since switch_on(), which counts only if the camera does not answer in time.
    std::optional<Error> boot_error_;

    std::mutex mutex_;  ///< Guards `device_refusal_`.
    std::string device_refusal_;

    /// A change of state waits up to a second for the device, or longer on a shared bus.
    Worker state_worker_;
    std::jthread probe_thread_;
};

}  // namespace serialcam::service
