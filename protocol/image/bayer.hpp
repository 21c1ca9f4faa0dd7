// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Turns the Dimera's raw Bayer mosaic into an RGB picture.

#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam {

/// Fills in the colours that an RGGB mosaic lacks. Returns three bytes a pixel. The size must be
/// even, and at least 8 by 8.
Bytes demosaic(ByteView mosaic, const Format& size);

/// Makes a photograph of a Dimera's mosaic: undoes each channel's black level and curve, balances
/// white, and demosaics. Returns three bytes a pixel.
Bytes develop(ByteView mosaic, const Format& size);

}  // namespace serialcam
