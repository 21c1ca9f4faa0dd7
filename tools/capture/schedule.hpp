// SPDX-License-Identifier: LGPL-2.1-or-later
//
// --every: divides the wall clock into slots, and gets one picture for each. The camera is asked
// for as long as the present slot has none. A slot that ends without one is logged as a gap.

#pragma once

#include "tools/camera/power_switch.hpp"

namespace serialcam::service {

/// Logs that there are no pictures from the time `first` to the time `last`.
void log_gap(const CameraPipeline& pipeline, Duration first, Duration last,
             const std::string& reason);

/// All of its times are on the wall clock, and a slot is known by the time at which it begins.
class Schedule {
public:
    /// `power` may be null.
    Schedule(CameraPipeline& pipeline, PowerSwitch* power, Duration every);

    /// Is called once with the first slot, when the camera has answered or is known to be missing.
    std::function<void(Duration)> on_begin;
    /// Returns whether `frame` is the picture of a slot. Call it for each frame.
    bool take(const Frame& frame);
    /// Logs the slots that have ended while their picture was still hoped for. Call it before
    /// stop().
    void log_open_gaps();
    /// Asks for no more pictures.
    void stop();

    [[nodiscard]] Duration slot_of(Duration time) const { return time - time % every_; }

private:
    /// Reads the clock, begins, and follows a jump. Returns nothing while there is nothing to do.
    std::optional<Duration> read_clock();
    void follow_jump(Duration now, Duration jump);
    void update();
    /// Gives up the slots before `slot`.
    void give_up_before(Duration slot);
    /// Has the power on once `slot` is near, and lets it go off until then.
    void hold_power_for(Duration slot, Duration now);
    /// When the present slot is given up, and the power goes off, if the camera is lost.
    [[nodiscard]] Duration end_of_retries(Duration now) const;
    void set_timer(Duration now);

    CameraPipeline& pipeline_;
    PowerSwitch* power_;
    Duration every_;
    bool has_begun_ = false;
    bool is_stopped_ = false;
    /// The oldest slot that has neither a picture nor a logged gap.
    Duration open_{};
    /// The slot for which the camera has been asked.
    std::optional<Duration> asked_;
    /// The wall clock less the steady one. It changes only if the wall clock is set.
    Duration clock_offset_{};
    /// The last reason for which the camera was away, until it has given a picture again.
    std::string problem_;
    bool was_connected_ = false;
    Time disconnected_at_;
    std::shared_ptr<void> power_hold_;
    /// The slot that `power_hold_` is for. The hold lasts, even if the lead gets shorter meanwhile.
    Duration held_for_{};
    Timer timer_;
};

}  // namespace serialcam::service
