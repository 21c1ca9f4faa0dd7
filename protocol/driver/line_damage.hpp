// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstddef>

namespace serialcam {

/// The kinds of damage that a line has done lately. A lost and an added byte keep a block's count,
/// and two flipped bits can keep its sum, so on some lines one good reading proves too little.
class LineDamage {
public:
    enum class Fate { intact, too_short, too_long, wrong_sum };

    void record(Fate outcome, std::size_t size)
    {
        clean_bytes_ = outcome == Fate::intact ? clean_bytes_ + size : 0;
        lost_ = lost_ || outcome == Fate::too_short;
        added_ = added_ || outcome == Fate::too_long;
        wrong_sums_ += outcome == Fate::wrong_sum ? 1 : 0;
        if (clean_bytes_ > forget_after) {
            *this = {};
        }
    }

    /// Whether blocks should be read twice.
    [[nodiscard]] bool can_hide() const { return (lost_ && added_) || wrong_sums_ >= 3; }

private:
    static constexpr std::size_t forget_after = 256 * 1024;

    bool lost_ = false;
    bool added_ = false;
    int wrong_sums_ = 0;
    std::size_t clean_bytes_ = 0;
};

}  // namespace serialcam
