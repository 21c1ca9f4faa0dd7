// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Makes the pictures of a simulated OV528 camera, in the formats and sizes that its model has.

#pragma once

#include "protocol/sim/night.hpp"
#include "protocol/sim/options.hpp"
#include "protocol/sim/test_card.hpp"

namespace serialcam::sim::ov528 {

enum class Ov528Model { c328, ucam_iii, grove };

class Ov528Sensor {
public:
    /// The values of the Format and the Contrast commands.
    struct ImageSettings {
        int colour = 7;
        int size = 7;
        int contrast = 2;
        int brightness = 2;
        int exposure = 2;
    };

    Ov528Sensor(Options& options, Ov528Model model, const Night& night);

    [[nodiscard]] bool has_colour(int colour) const;
    /// Nothing for a size that this model lacks.
    [[nodiscard]] std::optional<Format> size_of(int colour, int size) const;
    /// Returns a JPEG, or raw pixels in the camera's byte order. The picture is dark until the
    /// exposure has settled.
    Bytes expose(const ImageSettings& image, Duration time, bool is_settled);

private:
    Ov528Model model_;
    const Night& night_;
    int small_height_;
    Bytes file_;
    JpegMaker maker_;
    int count_ = 0;
};

}  // namespace serialcam::sim::ov528
