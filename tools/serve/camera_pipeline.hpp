// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs one device for the server: probes its type, builds `source ! capsfilter ! appsink`, keeps
// the newest picture, changes the picture size, and restarts the pipeline after an error. For a
// device that sends no pictures, the pipeline is only its control element, such as dc190ctl.

#pragma once

#include "gst/smart_pointers.hpp"
#include "tools/serve/config.hpp"
#include "tools/serve/device_element.hpp"
#include "tools/serve/main_loop.hpp"

#include <thread>

namespace serialcam::serve {

/// A picture as the camera sent it, which all its viewers share.
struct Frame {
    Bytes jpeg;
    Format format;
    Time exposed_at;
    /// `exposed_at` on the wall clock, as the time since 1970.
    Duration unix_time;
    Time arrived_at;
    /// The time since the previous picture arrived, or 0 for the first.
    Duration interval;
    /// Counted from 1.
    std::uint64_t number;
};
using FramePtr = std::shared_ptr<const Frame>;

class CameraPipeline {
public:
    explicit CameraPipeline(CameraConfig config)
        : config_{std::move(config)}, size_{config_.size}, usual_size_{size_}
    {
    }
    CameraPipeline(const CameraPipeline&) = delete;
    CameraPipeline& operator=(const CameraPipeline&) = delete;

    /// Set these before start(). `on_state_change` is called when /state may have changed, and
    /// `on_failure` for an error that the user has to mend.
    std::function<void(const FramePtr&)> on_frame;
    std::function<void()> on_state_change;
    std::function<void(const Error&)> on_failure;
    /// `uses_cache` lets the probe start from what it last found on the port.
    void start(bool uses_cache);
    /// Leaves the device as it was found. The main loop must not run again.
    void stop();

    [[nodiscard]] const CameraConfig& config() const { return config_; }
    /// Null until the type of device is known.
    [[nodiscard]] const DeviceElement* element() const { return element_.get(); }
    /// False for a device that sends no pictures. True while the type is not known.
    [[nodiscard]] bool has_pictures() const
    {
        return element_ == nullptr || caps_filter_ != nullptr;
    }
    [[nodiscard]] bool is_connected() const;
    /// Why it is not connected, if that is known.
    [[nodiscard]] const std::string& problem() const { return problem_; }
    /// How much of the next picture has come, if the camera has said.
    [[nodiscard]] std::optional<int> percent() const { return percent_; }
    /// Null before the first picture. Any thread may call it.
    [[nodiscard]] FramePtr newest() const;
    /// Is notified when newest() changes. Any thread may use it.
    [[nodiscard]] Notifier& frame_notifier() const { return frame_notifier_; }

    /// The sizes that it can change to without writing to flash, smallest first.
    [[nodiscard]] std::vector<Format> sizes() const;
    [[nodiscard]] std::optional<Format> size() const;
    void set_size(const Format& size);
    /// Emits the `trigger` signal, which does nothing in continuous capture mode.
    void trigger();
    /// The first warning about a refused setting since the last call, or an empty string.
    std::string take_device_refusal();

private:
    /// Runs on `probe_thread_`, and tries until a device answers.
    void identify(bool uses_cache, const std::stop_token& stop);
    void build(const DeviceType& type);
    GstElement* add_sink();
    /// The JPEG sizes in the source's caps. The one that the camera has by itself comes first.
    [[nodiscard]] std::vector<Format> offered_sizes() const;
    void apply_caps();
    void restart_after(const Error& error);
    /// Calls `on_failure` if the device has never worked, and either the error is permanent or
    /// `wait-for-device` is off. Otherwise it prints a warning.
    void fail(const Error& error);
    /// Runs on the streaming thread.
    void handle_buffer(GstBuffer* buffer);
    /// Runs on the thread that posts the message, so the element waits for it.
    void handle_sync_message(GstMessage* message);
    void handle_message(GstMessage* message);

    CameraConfig config_;
    std::optional<Format> size_;
    /// The size to go back to after an error: the configured one, unless the camera does not take
    /// it.
    std::optional<Format> usual_size_;
    bool was_usual_size_offered_ = false;
    gst::ObjectPtr<GstElement> pipeline_;
    std::unique_ptr<DeviceElement> element_;
    GstElement* caps_filter_ = nullptr;
    std::string problem_;
    std::optional<int> percent_;
    bool has_worked_ = false;
    Timer restart_timer_;

    mutable std::mutex mutex_;  ///< Guards the two below.
    FramePtr newest_;
    std::string device_refusal_;

    mutable Notifier frame_notifier_;
    std::jthread probe_thread_;
};

}  // namespace serialcam::serve
