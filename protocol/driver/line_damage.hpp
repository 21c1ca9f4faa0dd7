// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Remembers how the line has damaged blocks lately, to decide whether blocks must be read twice.
// One lost and one added byte keep a block's length, and two flipped bits can keep its checksum, so
// on some lines a block that passes its checks can still be wrong.

#pragma once

#include <cstddef>

namespace serialcam {

class LineDamage {
public:
    enum class Outcome {
        intact,
        too_short,
        too_long,
        wrong_sum,
        /// It passed every check of the link, and only a second reading or its content showed the
        /// damage.
        changed,
    };

    /// Classifies a reading that failed its check, by its length.
    static Outcome outcome_of_failure(std::size_t received, std::size_t expected)
    {
        if (received == expected) {
            return Outcome::wrong_sum;
        }
        return received < expected ? Outcome::too_short : Outcome::too_long;
    }

    void record(Outcome outcome, std::size_t size)
    {
        clean_bytes_ = outcome == Outcome::intact ? clean_bytes_ + size : 0;
        lost_ = lost_ || outcome == Outcome::too_short;
        added_ = added_ || outcome == Outcome::too_long;
        wrong_sums_ += outcome == Outcome::wrong_sum ? 1 : 0;
        changed_ = changed_ || outcome == Outcome::changed;
        if (clean_bytes_ > forget_after) {
            *this = {};
        }
    }

    /// Whether the usual checks prove too little, so that blocks should be read twice.
    [[nodiscard]] bool can_hide() const
    {
        return (lost_ && added_) || wrong_sums_ >= 3 || changed_;
    }

private:
    static constexpr std::size_t forget_after = 256 * 1024;

    bool lost_ = false;
    bool added_ = false;
    bool changed_ = false;
    int wrong_sums_ = 0;
    std::size_t clean_bytes_ = 0;
};

}  // namespace serialcam
