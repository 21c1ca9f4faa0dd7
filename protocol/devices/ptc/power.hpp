// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/driver_state.hpp"

namespace serialcam::ptc {

/// `power-save`: lets the camera sleep between pictures, and has it ready for the next.
class Power {
public:
    explicit Power(DriverState& state) : state_{state} {}

    /// Sleeps or wakes the camera, which is not needed before `due`. Returns when to call again.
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
