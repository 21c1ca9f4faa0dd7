// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/exposure.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace serialcam::legacy {
namespace {

constexpr double mid_grey = 128;
constexpr double largest_step = 8;

}  // namespace

int next_exposure(int exposure, ByteView pixels, double tolerance)
{
    const auto count = static_cast<double>(pixels.size());
    const double mean = std::accumulate(pixels.begin(), pixels.end(), 0.0) / count;
    if (std::abs(mean - mid_grey) <= tolerance) {
        return exposure;
    }
    double step = mid_grey / std::max(mean, mid_grey / largest_step);
    if (mean > mid_grey) {
        // A white pixel may be far too bright, so the more there are, the larger the step down.
        step *= 1 - 0.75 * static_cast<double>(std::ranges::count(pixels, 255)) / count;
    }
    return std::clamp(static_cast<int>(std::lround(exposure * step)), 1, longest_view_exposure);
}

}  // namespace serialcam::legacy
