// SPDX-License-Identifier: LGPL-2.1-or-later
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
    /// The same on the wall clock.
    Duration unix_time;
    Time arrived_at;
    /// Since the picture before it, or 0.
    Duration interval;
    /// Counted from 1.
    std::uint64_t number;
};
using FramePtr = std::shared_ptr<const Frame>;

/// One device being served: finds out what it is, and keeps its element running.
class CameraPipeline {
public:
    explicit CameraPipeline(CameraConfig config) : config_{std::move(config)}, size_{config_.size}
    {
    }
    CameraPipeline(const CameraPipeline&) = delete;
    CameraPipeline& operator=(const CameraPipeline&) = delete;

    /// Set these before start(). `on_news` hears of anything that its state shows, and `on_failure`
    /// of what the user has to mend.
    std::function<void(const FramePtr&)> on_frame;
    std::function<void()> on_state_change;
    std::function<void(const Error&)> on_failure;
    void start();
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
    /// Null before the first. Any thread may call it.
    [[nodiscard]] FramePtr newest() const;

    /// The sizes that it can change to without writing to flash, smallest first.
    [[nodiscard]] std::vector<Format> sizes() const;
    [[nodiscard]] std::optional<Format> size() const;
    void set_size(const Format& size);
    /// Has a camera that waits for a trigger take a picture.
    void trigger();
    /// What the device has refused since the last call.
    std::string take_device_refusal();

private:
    /// Runs on `probe_thread_`, and tries until a device answers.
    void identify(const std::stop_token& stop);
    void build(const DeviceType& type);
    GstElement* add_sink();
    /// The JPEG sizes in the source's caps. The one that the camera has by itself comes first.
    [[nodiscard]] std::vector<Format> offered_sizes() const;
    void apply_caps();
    void fail(const Error& error);
    /// Runs on the streaming thread.
    void handle_buffer(GstBuffer* buffer);
    /// Runs on the thread that posts the message, so the element waits for it.
    void handle_sync_message(GstMessage* message);
    void handle_message(GstMessage* message);

    CameraConfig config_;
    std::optional<Format> size_;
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

    std::jthread probe_thread_;
};

}  // namespace serialcam::serve
