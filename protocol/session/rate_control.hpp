// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Implements `rate-control`: finds the best compression step at which a picture still arrives
// within the frame period.

#pragma once

#include <vector>

namespace serialcam {

class RateControl {
public:
    explicit RateControl(int steps) : cost_(steps), step_{steps / 2} {}

    [[nodiscard]] int step() const { return step_; }
    /// `load` is the time that a picture at step() took, divided by the period.
    void record(double load);

private:
    /// The relative time that a picture takes at each step, or 0 until the step is tried. With it,
    /// a step that was too slow is not tried again in the same scene.
    std::vector<double> cost_;
    int step_;
    /// The last load divided by its step's cost. It grows with the detail in the scene.
    double scene_ = 1;
};

}  // namespace serialcam
