// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Checks whether RTP can carry a JPEG (RFC 2435), and encodes one that it can. RTP sends only the
// scan and two quantisation tables. The receiver assumes the rest of the header, and shows a
// corrupt picture if the real header differs.

#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam {

/// The nearest size that RTP can describe: each side is a multiple of 8, and at most 2040 pixels.
Format size_for_rtp(const Format& size);

/// Whether a receiver gets the same picture when `jpeg` is sent as it is.
bool fits_rtp(ByteView jpeg);

/// Compresses pixels of three bytes each, whose size is one from size_for_rtp().
Bytes encode_for_rtp(ByteView rgb, const Format& size);

}  // namespace serialcam
