// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Converts a camera's pictures to the other encodings that a source offers: I420, GRAY8 and JPEG.

#pragma once

#include "protocol/image/codec.hpp"

namespace serialcam {

/// The encodings that a source offers for a camera's `own`: that one first, and then the others in
/// order of preference.
std::vector<Encoding> outputs_of(Encoding own);

/// Writes `picture` in one of its outputs other than JPEG.
void convert(const Picture& picture, Encoding to, const Planes& planes);

/// Puts RGB16 pixels that came high byte first in the host's order.
void from_big_endian(Bytes& pixels);
/// The same for pixels that came low byte first.
void from_little_endian(Bytes& pixels);

/// The matrix of limited-range video.
enum class VideoMatrix { bt601, bt709 };

/// Turns the full-range I420 that convert() wrote into limited range, in place.
void limit_range(const Format& size, const Planes& planes, VideoMatrix matrix);

/// Compresses a raw picture.
Bytes to_jpeg(const Picture& picture);

}  // namespace serialcam
