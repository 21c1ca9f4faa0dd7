// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The limits on what a driver may do to a camera unasked: resets, and flash writes that repeat an
// earlier one. The table in docs/reference/reliability.md gives the same figures.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"

#include <algorithm>
#include <map>
#include <string>

namespace serialcam {

/// Allows `most` uses at once, and after that one for each `period` that passes.
class Allowance {
public:
    Allowance(int most, Duration period) : most_{most}, period_{period} {}

    [[nodiscard]] int left(Time now) const;
    void use(Time now) { full_at_ = std::max(full_at_, now) + period_; }
    void refill() { full_at_ = {}; }

private:
    int most_;
    Duration period_;
    Time full_at_;
};

/// It lasts through reconnections, and through an element's stops and starts.
class Budget {
public:
    explicit Budget(const Clock& clock) : clock_{&clock} {}

    /// How many resets could be taken now.
    [[nodiscard]] int resets_left() const;
    /// Returns whether a reset is allowed, and if so, takes it from the budget.
    bool take_reset();

    /// A blind reset is one that is sent into silence. Most of them reach no camera, so they must
    /// not use up the resets that it needs later. Call take_reset() too if one is answered.
    [[nodiscard]] bool allows_blind_reset() const;
    void take_blind_reset() { blind_resets_.use(clock_->now()); }

    /// Returns whether `value` may be written to `place` in the flash. A new value is the user's
    /// wish, and always may. Writing the same value again is taken from the budget.
    bool take_flash_write(const std::string& place, ByteView value);
    /// The same, for a write that the caller knows to repeat an earlier one.
    bool take_repeated_write();

    /// Call for each good picture.
    void note_picture();

private:
    const Clock* clock_;
    Allowance resets_{10, 15min};
    /// A good picture refills these two.
    Allowance resets_in_a_row_{2, 15min};
    Allowance blind_resets_{1, 15min};
    Allowance repeated_writes_{3, 8h};
    std::map<std::string, Bytes> written_;
};

}  // namespace serialcam
