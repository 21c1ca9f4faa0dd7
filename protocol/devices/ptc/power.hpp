// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The `power-save` setting: puts the camera to sleep between pictures, and wakes it in time for the
// next one.

#pragma once

#include "protocol/devices/ptc/driver_state.hpp"

namespace serialcam::ptc {

class Power {
public:
    explicit Power(DriverState& state) : state_{state} {}

    /// Call while idle. `due` is when the camera is next needed. Returns the time of the next call.
    Time sleep_or_wake(Time due);
    /// Returns once the camera can be used.
    void wake();
    [[nodiscard]] bool may_be_asleep() const { return may_be_asleep_; }

private:
    void send_wake();

    DriverState& state_;
    bool may_be_asleep_ = false;
    bool is_refused_ = false;
    Time ready_at_;
};

}  // namespace serialcam::ptc
