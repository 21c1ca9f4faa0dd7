// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The nights of a simulated camera. At night its pictures are black, the same to the byte, and may
// take longer.

#pragma once

#include "protocol/sim/options.hpp"
#include "protocol/sim/port.hpp"
#include "protocol/sim/test_card.hpp"

#include <algorithm>

namespace serialcam::sim {

class Night {
public:
    Night(Options& options, const Port& port)
        : port_{port}, first_dusk_{port.now() + options.milliseconds("night-after", 0ms)},
          length_{options.milliseconds("night", 0ms)},
          period_{options.milliseconds("night-every", 0ms)},
          capture_time_{options.milliseconds("night-time", 0ms)}
    {
    }

    [[nodiscard]] bool is_on() const
    {
        const auto since = port_.now() - first_dusk_;
        return since >= 0s && (period_ > 0s ? since % period_ : since) < length_;
    }

    /// What the darkness adds to the time of a picture that is taken now.
    [[nodiscard]] Duration extra_time() const { return is_on() ? capture_time_ : 0s; }

    /// Makes `scene` black, if it is night.
    void darken(Scene& scene) const
    {
        if (is_on()) {
            std::ranges::fill(scene.rgb, 0);
        }
    }

private:
    const Port& port_;
    Time first_dusk_;
    Duration length_;
    Duration period_;
    Duration capture_time_;
};

}  // namespace serialcam::sim
