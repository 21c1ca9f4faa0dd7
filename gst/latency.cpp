// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/latency.hpp"

#include <algorithm>

namespace serialcam::gst {
namespace {

constexpr int run_length = 8;

/// The margin is needed because a JPEG's size follows the scene, and a block may be read again.
Duration with_margin(Duration transfer)
{
    return transfer * 3 / 2 + 100ms;
}

}  // namespace

void Latency::guess(Duration transfer)
{
    *this = {};
    value_ = with_margin(transfer);
}

void Latency::record(Duration transfer)
{
    const bool is_short = with_margin(transfer) < value_ / 2;
    short_count_ = is_short ? short_count_ + 1 : 0;
    longest_short_ = is_short ? std::max(longest_short_, transfer) : 0s;
    if (!measured_ || transfer + 20ms > value_) {
        value_ = with_margin(transfer);
    } else if (short_count_ >= run_length) {
        value_ = with_margin(longest_short_);
    }
    measured_ = true;
}

}  // namespace serialcam::gst
