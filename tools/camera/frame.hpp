// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Frame, a JPEG that all the viewers of a camera share, with its times.

#pragma once

#include "protocol/image/picture.hpp"

#include <memory>

namespace serialcam::service {

struct Frame {
    Bytes jpeg{};
    Format format{};
    Time exposed_at{};
    /// `exposed_at` on the wall clock, as the time since 1970.
    Duration unix_time{};
    Time arrived_at{};
    /// The time since the previous picture arrived, or 0 for the first.
    Duration interval{};
    /// Counted from 1.
    std::uint64_t number = 0;

    /// `unix_time` in seconds, with six decimals.
    [[nodiscard]] std::string timestamp() const
    {
        return concat(unix_time / 1s, ".", zero_padded(unix_time % 1s / 1us, 6));
    }
};
using FramePtr = std::shared_ptr<const Frame>;

}  // namespace serialcam::service
