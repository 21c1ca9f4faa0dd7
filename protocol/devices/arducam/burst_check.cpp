// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/burst_check.hpp"

#include <algorithm>

namespace serialcam::arducam {

bool BurstCheck::finds_loss(ByteView fifo, std::span<const std::size_t> burst_ends) const
{
    if (!damage_.can_hide()) {
        return false;
    }
    // Only the scan (FF DA to FF D9) is searched: the tables before it and the padding after it are
    // full of zeros.
    const auto start = find(fifo, Bytes{0xFF, 0xDA}).value_or(fifo.size());
    const auto length = find(fifo.subspan(start), Bytes{0xFF, 0xD9}).value_or(0);
    const auto is_lone_zero = [&](std::size_t at) {
        return at > start && at < start + length && fifo[at] == 0 && fifo[at - 1] != 0xFF;
    };
    // In a very large or a flat picture, bursts often end in a zero by chance. The check is skipped
    // if it would refuse more than one good picture in 8.
    constexpr std::size_t pictures_per_false_alarm = 8;
    std::size_t zeros = 0;
    for (std::size_t at = start; at < start + length; ++at) {
        zeros += is_lone_zero(at) ? 1 : 0;
    }
    const std::size_t chances = std::ranges::count_if(
        burst_ends, [&](std::size_t at) { return at > start && at < start + length; });
    return zeros * chances * pictures_per_false_alarm <= length &&
           std::ranges::any_of(burst_ends, is_lone_zero);
}

}  // namespace serialcam::arducam
