// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Parses the `request` setting: the bytes to send for each picture, written with C's escapes.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::serialjpeg {

/// The `request` that makes the Arducam Mini's sketch take a picture.
inline constexpr std::string_view arducam_mini_request = "\\x10";

/// Throws Error::Kind::invalid for a bad escape.
Bytes parse_request(std::string_view text);

}  // namespace serialcam::serialjpeg
