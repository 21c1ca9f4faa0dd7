// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Makes the pictures of a simulated Dimera from the test card or a JPEG file. Their brightness
// follows the exposure and the simulated light.

#pragma once

#include "protocol/sim/options.hpp"
#include "protocol/sim/test_card.hpp"

namespace serialcam::sim::legacy {

class DimeraSensor {
public:
    struct FrameSpec {
        int width;
        int height;
        /// In 1/50000 s.
        int exposure;
        Duration time;
        std::string caption;
        bool is_dark = false;
    };

    explicit DimeraSensor(Options& options);

    /// An RGGB mosaic, each of whose channels has its own black level and curve.
    [[nodiscard]] Bytes mosaic(const FrameSpec& frame, bool flash) const;
    /// Grey pixels, with the highlights compressed. `row` and `column` move the zoomed window from
    /// one edge of the scene to the other.
    [[nodiscard]] Bytes grey(const FrameSpec& frame, int zoom = 1, int row = 0,
                             int column = 0) const;

private:
    [[nodiscard]] Scene scene(const FrameSpec& frame, int zoom) const;

    /// The scene's brightness. At 1, a viewfinder exposure of 1/30 s is right.
    double light_;
    /// How much more red, and less blue, the light has than sunlight.
    double warmth_;
    std::optional<Scene> file_;
};

}  // namespace serialcam::sim::legacy
