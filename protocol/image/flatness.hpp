// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tells a flat picture, such as that of a dark room, from one with detail. A sensor's noise changes
// every picture that has detail, so only a flat one can come twice from a healthy camera.

#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam {

/// Whether at least three quarters of a JPEG are smooth and of about one brightness. The rest may
/// hold a caption or a lamp. Throws Error::Kind::damaged if it does not decode.
bool is_flat(ByteView jpeg, const Format& size);

/// A guess from its length alone, for a JPEG that has not been read.
bool may_be_flat(std::size_t length, const Format& size);

}  // namespace serialcam
