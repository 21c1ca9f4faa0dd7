// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Says when to try doing without a remedy that costs time. Things also get better by themselves, so
// such a remedy is kept only if the failure comes back without it.

#pragma once

#include <algorithm>
#include <utility>

namespace serialcam {

/// The first trial comes after 8 successes, and lasts for 8. Each trial that fails makes the wait
/// for the next four times as long, up to 512 successes.
class Doubt {
public:
    /// Call for each success. Returns true if the remedy in force is to be dropped now, on trial.
    bool note_success(bool has_remedy)
    {
        successes_ = has_remedy || is_on_trial_ ? successes_ + 1 : 0;
        if (successes_ < (is_on_trial_ ? shortest : interval_)) {
            return false;
        }
        successes_ = 0;
        interval_ = is_on_trial_ ? shortest : interval_;
        is_on_trial_ = !is_on_trial_;
        return is_on_trial_;
    }

    /// Call for each failure. Returns true if it ends a trial, so that the remedy is needed.
    bool note_failure()
    {
        if (is_on_trial_) {
            interval_ = std::min(4 * interval_, longest);
            successes_ = 0;
        }
        return std::exchange(is_on_trial_, false);
    }

private:
    static constexpr int shortest = 8;
    static constexpr int longest = 512;

    int interval_ = shortest;
    int successes_ = 0;
    bool is_on_trial_ = false;
};

}  // namespace serialcam
