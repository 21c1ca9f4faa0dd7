// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/session/rate_control.hpp"

#include <algorithm>
#include <cmath>

namespace serialcam {
namespace {

/// Both are below 1, to leave time for pictures that vary in size.
constexpr double too_high_load = 0.97;
constexpr double safe_load = 0.94;

}  // namespace

void RateControl::record(double load)
{
    if (cost_[step_] == 0) {
        cost_[step_] = load / scene_;
    }
    scene_ = load / cost_[step_];

    const int steps = static_cast<int>(cost_.size());
    const int stride = 1 + static_cast<int>(std::abs(std::log(load)) * steps / 4);
    if (load > too_high_load) {
        step_ = std::min(step_ + stride, steps - 1);
    } else if (load < safe_load) {
        for (int left = stride; left > 0 && step_ > 0 && cost_[step_ - 1] * scene_ < safe_load;
             --left) {
            --step_;
        }
    }
}

}  // namespace serialcam
