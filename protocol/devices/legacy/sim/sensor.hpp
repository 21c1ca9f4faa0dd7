// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/sim/options.hpp"
#include "protocol/sim/test_card.hpp"

namespace serialcam::sim::legacy {

/// What a Dimera sees: the test card or a JPEG file, in a light that the exposure has to suit.
class DimeraSensor {
public:
    struct FrameSpec {
        int width;
        int height;
        /// In 1/50000 s.
        int exposure;
        Duration time;
        std::string caption;
    };

    explicit DimeraSensor(Options& options);

    /// An RGGB mosaic, each of whose channels has its own black level and curve.
    [[nodiscard]] Bytes mosaic(const FrameSpec& frame, bool flash) const;
    /// Companded brightness, of a window that `row` and `column` move from edge to edge.
    [[nodiscard]] Bytes grey(const FrameSpec& frame, int zoom = 1, int row = 0,
                             int column = 0) const;

private:
    [[nodiscard]] Scene scene(const FrameSpec& frame, int zoom) const;

    /// 1 suits a viewfinder exposure of 1/30 s.
    double light_;
    /// How much more red, and less blue, the light has than sunlight.
    double warmth_;
    std::optional<Scene> file_;
};

}  // namespace serialcam::sim::legacy
