// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/line_quality.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {

void LineQuality::record_block(std::size_t size, bool is_intact)
{
    sizer_.record(size, is_intact);
    if (speed_up_ != nullptr) {
        speed_up_->record(size, is_intact);
    } else {
        kept_.push_back({size, is_intact});
    }
}

void LineQuality::report_to(SpeedUp& speed_up)
{
    for (const auto& block : std::exchange(kept_, {})) {
        speed_up.record(block.size, block.is_intact);
    }
}

int LineQuality::damaged_since_report() const
{
    return static_cast<int>(std::ranges::count(kept_, false, &Block::is_intact));
}

void LineQuality::forget_damage()
{
    sizer_ = {};
    damage_ = {};
}

}  // namespace serialcam
