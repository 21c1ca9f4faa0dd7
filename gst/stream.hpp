// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Stream, the work of a source's streaming thread. It negotiates caps, takes pictures from Capture
// and gives them timestamps. At a fixed frame rate it pushes one buffer for each tick of a grid of
// times, and repeats the last picture if no new one has come.

#pragma once

#include "gst/element_session.hpp"
#include "gst/latency.hpp"
#include "gst/packer.hpp"
#include "protocol/session/capture.hpp"

#include <gst/base/gstbasesrc.h>

namespace serialcam::gst {

class Stream final : public ElementSession {
public:
    Stream(GstBaseSrc* source, const DeviceType& type);
    ~Stream() override;

    void start();
    void stop();
    /// Waits for the next buffer. Throws the error that ended the session.
    GstFlowReturn create(GstBuffer** buffer);

    // Any thread may call these.
    Capture& capture() { return capture_; }
    void set_flushing(bool flushing);
    void renegotiate();
    [[nodiscard]] Duration latency();

    /// The error waits for create(), so that the pictures before it are pushed first.
    void failed(const Error& error) override;

private:
    /// A picture that is ready to push. It is `fresh` until it has been pushed once.
    struct Frame {
        Packer::Packed packed;
        /// In running time.
        Duration exposed_at;
        Duration cycle;
        bool fresh = true;
    };

    /// At a fixed rate, the next buffer's PTS is `origin` plus `index` periods.
    struct Grid {
        Duration origin;
        std::uint64_t index = 0;
    };

    /// The state from start() to stop(). Only the streaming thread uses it in between.
    struct Run {
        std::vector<Format> negotiated_for;
        std::optional<Packer> packer;
        CapsPtr sent_caps;
        Latency latency;
        std::optional<Frame> newest;
        std::optional<Grid> grid;
        /// Just after the last buffer's PTS.
        Duration earliest_pts{};
        std::uint64_t count = 0;
        bool discont = false;
        bool for_player = false;
        std::optional<Duration> key_frame_at;
        unsigned key_frames = 0;
    };

    BufferPtr next_live(const std::stop_token& woken);
    BufferPtr next_stored(const std::stop_token& woken);
    /// Call it for a frame that has no earlier one to repeat. It starts the grid, or skips the
    /// ticks that had no picture.
    void place_on_grid(Duration now);
    BufferPtr next_on_grid(RunningTime& time, const std::stop_token& woken);
    void wait_for_notification(const std::stop_token& woken);
    void throw_if_failed();

    void negotiate(const std::vector<Format>& formats);
    /// Tells downstream what is known of the output before its first picture.
    void announce();
    /// Makes `captured` the newest frame, unless it is of an earlier format.
    void accept(CapturedPicture captured, Duration exposed_at);
    BufferPtr emit(Duration pts, Duration duration);
    void send_caps(GstCaps* caps);
    void warn_if_resizing_breaks_mp4(const Format& from, const Format& to);
    void send_before_buffer(GstEvent* event);
    void ask_for_key_frame(Duration pts);
    void report_latency();
    [[nodiscard]] Duration period() const;

    GstBaseSrc* source_;
    Capture capture_;
    std::atomic<bool> flushing_ = false;
    std::atomic<bool> renegotiate_ = false;
    std::atomic<Duration> reported_latency_{};
    std::unique_ptr<Run> run_;
};

}  // namespace serialcam::gst
