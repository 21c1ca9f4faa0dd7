// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Capture, the Job of a camera's session. It takes pictures on the session's thread when they are
// due, and queues at most two of them for the streaming thread.

#pragma once

#include "protocol/driver/camera.hpp"
#include "protocol/session/rate_control.hpp"
#include "protocol/session/session.hpp"

namespace serialcam {

/// A picture in the queue, with its timing.
struct CapturedPicture {
    Picture picture{};
    /// From the exposure to the last byte.
    Duration transfer{};
    /// How long the camera was busy with it.
    Duration cycle{};
    /// How much of the time since the exposure the pipeline was paused. Running time does not
    /// advance in a pause.
    Duration paused{};
    bool after_loss = false;
    bool triggered = false;
};

class Capture final : public Job {
public:
    struct Target {
        Format format{};
        /// The time between pictures. Zero means as fast as the camera can.
        Duration period{};
        bool operator==(const Target&) const = default;
    };

    explicit Capture(Session& session) : session_{session} {}

    /// Starts and stops the session.
    void start();
    void stop();

    /// Empty until the camera has answered.
    [[nodiscard]] std::vector<Format> formats() const;
    /// A guess, for use until a picture has been timed.
    [[nodiscard]] Duration expected_transfer(const Format& format) const;
    /// No live picture is taken before a target is set. Stored pictures need none.
    /// `offer` is the formats() from which it was chosen.
    void set_target(const Target& target, const std::vector<Format>& offer);
    /// At a fixed rate, makes captures start at `tick` plus whole periods.
    void align(Time tick);
    /// A picture that was exposed before the end of a pause is dropped, unless it was triggered.
    void set_playing(bool playing);
    [[nodiscard]] bool is_playing() const;
    /// In continuous mode this does nothing, unless `picture-interval` is set.
    void trigger();
    /// A trigger for a later time, for which a sleeping camera is woken. It replaces an earlier one
    /// that is still to come, and `never` cancels that.
    void trigger_at(Time time);

    std::optional<CapturedPicture> take();
    [[nodiscard]] bool is_empty() const;
    /// The format of the picture that take() would return.
    [[nodiscard]] std::optional<Format> next_format() const;
    /// Whether the last stored picture has been taken.
    [[nodiscard]] bool is_finished() const;
    /// Is notified of a new picture, new formats, the last stored picture, and set_playing().
    Notifier& notifier() { return notifier_; }

    void connected(Context& context, Driver& driver) override;
    Time step() override;
    bool should_reconnect(const Error& loss) override;

private:
    /// The picture that step() is to take next, and when.
    struct NextCapture {
        Target target;
        /// The target's period, or at a free rate the `picture-interval`.
        Duration period;
        bool triggered;
        Time due;
        Time trigger_due;
    };

    struct Pause {
        Time from;
        /// `never` while it lasts.
        Time until = never;
    };

    std::optional<NextCapture> next_capture();
    /// Pings the resting camera if that is due. Returns when the next ping will be.
    Time ping_if_due();
    void take_picture(const NextCapture& next);
    std::optional<Picture> try_capture(const NextCapture& next);
    void deliver(CapturedPicture captured, const NextCapture& next);
    void publish_formats();

    Session& session_;
    Notifier notifier_;

    mutable std::mutex mutex_;  ///< Guards `shared_`, and is never held across I/O.
    struct Shared {
        std::vector<Format> formats;
        int baud = 115200;
        std::optional<Target> target;
        std::vector<Format> target_offer;
        std::optional<Time> tick;
        std::deque<CapturedPicture> queue;
        int triggers = 0;
        Time trigger_due = never;
        /// The latest few, oldest first.
        std::deque<Pause> pauses;
        bool has_played = false;
        bool playing = false;
        bool finished = false;
    } shared_;

    /// Only the session's thread uses this, so it needs no lock.
    struct ThreadState {
        Context* context = nullptr;
        Camera* camera = nullptr;
        bool live = true;
        std::optional<Format> configured;
        std::optional<RateControl> rate_control;
        Time started_at;
        /// When the camera last connected, gave a picture or answered a ping.
        Time heard_at;
        Duration cycle{};
        /// The time spent in Camera::rest() since the last picture. Rate control counts it, because
        /// without a rest that work would be part of the next capture.
        Duration rest_time{};
        int damaged_in_a_row = 0;
        int early_losses = 0;
        bool has_delivered = false;
        bool after_loss = false;
    } thread_;
};

}  // namespace serialcam
