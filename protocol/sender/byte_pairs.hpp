// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Counts pairs of bytes, by which pixels, JPEG data, packets and noise are told apart.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::sender {

/// For how many bytes `fits(earlier, byte)` holds, where `earlier` came `step` bytes before it.
template <typename Fits>
std::size_t count_pairs(ByteView bytes, std::size_t step, Fits fits)
{
    std::size_t count = 0;
    for (std::size_t at = step; at < bytes.size(); ++at) {
        count += fits(bytes[at - step], bytes[at]) ? 1 : 0;
    }
    return count;
}

}  // namespace serialcam::sender
