// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <vector>

namespace serialcam {

/// Finds the finest compression step at which a picture fits into its period.
class RateControl {
public:
    explicit RateControl(int steps) : cost_(steps), step_{steps / 2} {}

    [[nodiscard]] int step() const { return step_; }
    /// `load` is the time that a picture at step() took, over the period.
    void record(double load);

private:
    /// What each step costs against the others, learnt from changes of step; 0 until tried. It
    /// keeps the control from trying again, in the same scene, a step that did not fit.
    std::vector<double> cost_;
    int step_;
    /// The last load over its step's cost: how busy the scene is.
    double scene_ = 1;
};

}  // namespace serialcam
