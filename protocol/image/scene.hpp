// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Scene, a picture to draw rectangles and text on: what a simulated sensor sees, or a notice of the
// server.

#pragma once

#include "protocol/image/picture.hpp"

#include <array>

namespace serialcam {

using Rgb = std::array<std::uint8_t, 3>;

/// Three bytes a pixel.
struct Scene {
    Format size;
    Bytes rgb;

    /// A letter is 3 dots wide and 5 high, and has a margin of one dot.
    static constexpr int line_height_in_dots = 7;
    static int width_in_dots(std::string_view text)
    {
        return 4 * static_cast<int>(text.size()) + 1;
    }

    void fill(int left, int top, int width, int height, Rgb colour);
    /// Writes digits and letters `height` pixels high. Other characters show as blocks.
    void write(int left, int top, int height, std::string_view text, Rgb colour,
               std::optional<Rgb> background = std::nullopt);
    /// Multiplies each channel.
    void scale(double red, double green, double blue);
};

}  // namespace serialcam
