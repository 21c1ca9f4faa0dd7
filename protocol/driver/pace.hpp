// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Follows how long a camera takes over one slow step, such as an exposure, and says how long to
// wait for it. A camera can become many times slower at night, and is then not broken.

#pragma once

#include "protocol/base/clock.hpp"

#include <algorithm>
#include <optional>

namespace serialcam {

/// How long a camera is given for a picture before any stronger remedy than waiting is tried.
inline constexpr Duration longest_wait = 6s;

class Pace {
public:
    /// `first` is a generous guess, for use until the step has been timed.
    explicit Pace(Duration first = {}) : first_{first} {}

    /// How long to wait for the step: at least `least`.
    [[nodiscard]] Duration allowance(Duration least = {}) const
    {
        const auto expected = measured_ ? 2 * *measured_ + 100ms : first_;
        return std::max({least, expected, waits_longer_ ? longest_wait : 0s});
    }

    [[nodiscard]] Duration first_guess() const { return first_; }
    [[nodiscard]] std::optional<Duration> measured() const { return measured_; }

    /// After one slow step, the estimate halves with each quick one.
    void record(Duration took) { measured_ = std::max(took, measured_.value_or(0s) / 2); }
    /// Goes back to the first guess.
    void forget() { measured_.reset(); }
    /// While it is on, allowance() is at least `longest_wait`.
    void wait_longer(bool on) { waits_longer_ = on; }

private:
    Duration first_;
    std::optional<Duration> measured_;
    bool waits_longer_ = false;
};

}  // namespace serialcam
