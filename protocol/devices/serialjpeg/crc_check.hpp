// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Checks a JPEG against the CRC-32 that some senders put after it, because a JPEG with a flipped
// bit usually still decodes.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::serialjpeg {

/// A sender is known to send a CRC once one has been right. The sketch in examples/esp32-cam also
/// says so in each header, so that its very first picture is checked.
class CrcCheck {
public:
    static constexpr std::size_t size = 4;

    /// Whether a CRC must follow the JPEG that came after `header`.
    [[nodiscard]] bool is_expected(ByteView header) const;
    /// Whether the bytes `after` the JPEG start with its CRC, in either byte order.
    bool matches(ByteView jpeg, ByteView after);

private:
    bool has_matched_ = false;
};

}  // namespace serialcam::serialjpeg
