// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::serialjpeg {

/// What makes the Arducam Mini's sketch take a picture, as a `request`.
inline constexpr std::string_view arducam_mini_request = "\\x10";

/// The bytes of a text with C's escapes. Throws Error::Kind::invalid.
Bytes parse_request(std::string_view text);

}  // namespace serialcam::serialjpeg
