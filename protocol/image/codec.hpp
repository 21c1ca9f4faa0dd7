// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Decodes and encodes JPEGs with libjpeg-turbo.

#pragma once

#include "protocol/image/picture.hpp"

#include <array>

namespace serialcam {

struct Plane {
    std::uint8_t* data = nullptr;
    int stride = 0;
};
/// Where a raw picture is written. GRAY8 uses the first only.
using Planes = std::array<Plane, 3>;

/// Whether every block decodes from its own data, with nothing left over but padding.
bool decodes_cleanly(ByteView jpeg, const Format& size);

/// Decodes the luma alone. These throw Error::Kind::damaged, also if the JPEG is of another size.
void decode_gray(ByteView jpeg, const Format& size, Plane to);
/// Three bytes a pixel.
Bytes decode_rgb(ByteView jpeg, const Format& size);
/// Full range, as JPEG is.
void decode_i420(ByteView jpeg, const Format& size, const Planes& to);

Bytes encode_gray(ByteView pixels, const Format& size, int quality);

enum class Chroma { half_width, half_size };
/// `pixels` has three bytes a pixel.
Bytes encode_rgb(ByteView pixels, const Format& size, int quality, Chroma chroma);

}  // namespace serialcam
