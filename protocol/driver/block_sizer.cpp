// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/block_sizer.hpp"

#include <algorithm>
#include <cmath>

namespace serialcam {
namespace {

constexpr std::size_t smallest = 32;
constexpr std::size_t largest = 1 << 20;

}  // namespace

std::size_t BlockSizer::next(std::size_t overhead) const
{
    auto size = static_cast<double>(ceiling_);
    if (errors_ > 0) {
        // A block of n bytes wastes overhead/n in asking and about n*p in reading again, where p
        // is the chance of an error in a byte. The sum is least at the root of overhead/p.
        size = std::min(size, std::sqrt(static_cast<double>(overhead) * bytes_ / errors_));
    } else {
        // On a slow link, do not spend round trips on growing the blocks.
        size = std::max(size, static_cast<double>(8 * overhead));
    }
    return std::max(smallest, static_cast<std::size_t>(size));
}

void BlockSizer::record(std::size_t size, bool intact)
{
    if (intact) {
        ceiling_ = std::min(largest, std::max(ceiling_, size * 2));
        bytes_ += static_cast<double>(size);
    } else {
        ceiling_ = std::max(smallest, size / 2);
        bytes_ += static_cast<double>(size) / 2;
        errors_ += 1;
    }
    // Halve the totals, so that old blocks count less. On a good line the errors shrink faster, so
    // that large blocks soon return.
    if (errors_ > 16) {
        bytes_ /= 2;
        errors_ /= 2;
    } else if (bytes_ > 256 * 1024) {
        bytes_ /= 2;
        errors_ = errors_ < 1 ? 0 : errors_ / 2.5;
    }
}

}  // namespace serialcam
