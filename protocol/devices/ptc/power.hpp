#pragma once

#include "protocol/devices/ptc/driver_state.hpp"

namespace serialcam::ptc {

/// `power-save`: lets the camera sleep between pictures, and has it ready for the next.
class Power {
public:
    explicit Power(Unit& unit) : unit_{unit} {}

    /// Sleeps or wakes the camera, which is not needed before `due`. Returns when to call again.
    Time doze(Time due);
    /// Returns once the camera can be used.
    void rouse();
    [[nodiscard]] bool may_be_asleep() const { return may_be_asleep_; }

private:
    void wake();

    Unit& unit_;
    bool may_be_asleep_ = false;
    bool is_refused_ = false;
    Time ready_at_;
};

}  // namespace serialcam::ptc
