// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A range of integers that includes both ends, for the limits of settings and options.

#pragma once

#include <cstdint>

namespace serialcam {

struct Range {
    std::int64_t min = 0;
    std::int64_t max = 0;

    [[nodiscard]] constexpr bool contains(std::int64_t value) const
    {
        return value >= min && value <= max;
    }
};

}  // namespace serialcam
