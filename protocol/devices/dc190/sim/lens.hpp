// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A motor of the simulated DC190 (zoom, focus or iris), which takes time to reach its position.

#pragma once

#include "protocol/base/clock.hpp"

#include <cmath>

namespace serialcam::sim::dc190 {

class Lens {
public:
    explicit Lens(int position) : from_{position}, to_{position} {}

    [[nodiscard]] int position(Time now) const
    {
        const double part =
            moving(now) ? to_seconds(now - started_at_) / to_seconds(arrives_at_ - started_at_) : 1;
        return from_ + static_cast<int>(std::lround((to_ - from_) * part));
    }
    [[nodiscard]] bool moving(Time now) const { return now < arrives_at_; }

    void move(Time now, int to, Duration each_step)
    {
        from_ = position(now);
        to_ = to;
        started_at_ = now;
        arrives_at_ = now + std::abs(to_ - from_) * each_step;
    }
    void stop(Time now) { move(now, position(now), {}); }

private:
    int from_;
    int to_;
    Time started_at_;
    Time arrives_at_;
};

}  // namespace serialcam::sim::dc190
