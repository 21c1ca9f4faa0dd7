// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The test card that simulated cameras photograph, and its compression to a JPEG of realistic size.

#pragma once

#include "protocol/image/codec.hpp"
#include "protocol/image/scene.hpp"

#include <map>

namespace serialcam::sim {

/// Colour bars over a grey ramp, a ball that moves with `time`, and a caption.
Scene draw_card(const Format& size, Duration time, std::string_view caption);

/// Big-endian RGB565, or else YUY2.
Bytes to_two_bytes_a_pixel(const Scene& scene, bool rgb565);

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
