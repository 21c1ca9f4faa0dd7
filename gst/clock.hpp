// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Connects the protocol core's Clock to GStreamer's clocks, and converts a camera's times to
// running time.

#pragma once

#include "gst/smart_pointers.hpp"
#include "protocol/base/clock.hpp"

namespace serialcam::gst {

/// A GstClock as the protocol core's Clock.
class ClockAdapter final : public Clock {
public:
    explicit ClockAdapter(ObjectPtr<GstClock> clock) : clock_{std::move(clock)} {}

    [[nodiscard]] Time now() const override;
    void sleep_until(Time deadline, const std::stop_token& stop) override;

private:
    ObjectPtr<GstClock> clock_;
};

/// GStreamer's system clock, which tests replace. It outlives every element, as a shared link may.
Clock& system_clock();

/// An element's running time, for as long as the element stays in PLAYING.
class RunningTime {
public:
    /// `local` is the clock that the camera's times are on.
    RunningTime(GstElement* element, const Clock& local);

    [[nodiscard]] Duration now() const { return pipeline_.now() - base_; }
    [[nodiscard]] Duration of(Time local) const { return local - local_base_; }
    [[nodiscard]] Time to_local(Duration running) const { return local_base_ + running; }
    void sleep_until(Duration running, const std::stop_token& stop);

private:
    ClockAdapter pipeline_;
    Time base_;
    /// Running time 0 on the local clock. The two clocks may drift apart, so do not keep a
    /// RunningTime for long.
    Time local_base_;
};

}  // namespace serialcam::gst
