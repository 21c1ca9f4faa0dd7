// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The test card that simulated cameras photograph, and its compression to a JPEG of realistic size.

#pragma once

#include "protocol/image/codec.hpp"

#include <map>

namespace serialcam::sim {

using Rgb = std::array<std::uint8_t, 3>;

/// What a simulated sensor sees: three bytes a pixel.
struct Scene {
    Format size;
    Bytes rgb;

    void fill(int left, int top, int width, int height, Rgb colour);
    /// Writes digits and letters `height` pixels high. Other characters show as blocks.
    void write(int left, int top, int height, std::string_view text, Rgb colour,
               std::optional<Rgb> background = std::nullopt);
    /// Multiplies each channel.
    void scale(double red, double green, double blue);
};

/// Colour bars over a grey ramp, a ball that moves with `time`, and a caption.
Scene draw_card(const Format& size, Duration time, std::string_view caption);

/// Compresses scenes as a camera does: 4:2:2, to about the size in bytes that a real unit sends.
class JpegMaker {
public:
    /// The quality that gives `typical_bytes` for the plain card is kept, so the size in bytes
    /// still follows the scene.
    Bytes encode(const Scene& scene, std::size_t typical_bytes);

private:
    std::map<std::pair<std::size_t, std::size_t>, int> qualities_;
};

}  // namespace serialcam::sim
