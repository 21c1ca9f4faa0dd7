// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "gst/element_session.hpp"
#include "gst/latency.hpp"
#include "gst/packer.hpp"
#include "protocol/session/capture.hpp"

#include <gst/base/gstbasesrc.h>

namespace serialcam::gst {

/// A source's state, and the work of its streaming thread: negotiation, timestamps and pacing.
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
    struct Frame {
        Packer::Packed packed;
        /// In running time.
        Duration exposed_at;
        Duration cycle;
        bool fresh = true;
    };

    struct Grid {
        Duration origin;
        std::uint64_t index = 0;
    };

    /// The streaming thread's own; it is made anew for each run.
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
    /// Makes `delivery` the newest shot, unless it is of an earlier format.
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
