// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Reads the settings that give bytes as text with C's escapes, such as `request`.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::sender {

/// The `request` that makes the Arducam Mini's sketch take a picture.
inline constexpr std::string_view arducam_mini_request = "\\x10";

/// Throws Error::Kind::invalid for a bad escape, and names the `setting` that has it.
Bytes unescape(std::string_view setting, std::string_view text);
/// The opposite of unescape().
std::string escape(ByteView bytes);

}  // namespace serialcam::sender
