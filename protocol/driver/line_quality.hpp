// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The one place where a driver reports how its transfers went. It passes that on to the three parts
// that adapt to the line: BlockSizer, LineDamage and SpeedUp.

#pragma once

#include "protocol/driver/block_sizer.hpp"
#include "protocol/driver/line_damage.hpp"
#include "protocol/driver/speed_up.hpp"

namespace serialcam {

/// A block is a part of a picture. It takes one reading, or two on a line that can hide damage.
class LineQuality {
public:
    /// `speed_up` is told of each block at once, and may then change the baud rate.
    explicit LineQuality(SpeedUp& speed_up) : speed_up_{&speed_up} {}
    /// For a device that cannot change its rate inside a picture: blocks are kept for report_to().
    LineQuality() = default;

    void record_reading(LineDamage::Outcome outcome, std::size_t size)
    {
        damage_.record(outcome, size);
    }
    /// Call between exchanges, after the block's last reading.
    void record_block(std::size_t size, bool is_intact);

    /// Tells `speed_up` of each block that was recorded since the last report.
    void report_to(SpeedUp& speed_up);
    /// How many blocks that wait for report_to() were damaged.
    [[nodiscard]] int damaged_since_report() const;

    /// See BlockSizer::next().
    [[nodiscard]] std::size_t block_size(std::size_t overhead) const
    {
        return sizer_.next(overhead);
    }
    /// See LineDamage::can_hide().
    [[nodiscard]] bool can_hide_damage() const { return damage_.can_hide(); }
    /// For when the failures turn out to be the device's, and not the line's.
    void forget_damage();

private:
    struct Block {
        std::size_t size;
        bool is_intact;
    };

    SpeedUp* speed_up_ = nullptr;
    BlockSizer sizer_;
    LineDamage damage_;
    std::vector<Block> kept_;
};

}  // namespace serialcam
