// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/crc_check.hpp"

#include <zlib.h>

namespace serialcam::serialjpeg {

bool CrcCheck::is_expected(ByteView header) const
{
    // The tag stands before a length of 4 bytes. It still counts with two damaged letters.
    constexpr std::string_view tag = "JPEG+CRC";
    std::size_t right = 0;
    for (std::size_t i = 0; i < tag.size() && header.size() >= tag.size() + 4; ++i) {
        right += as_text(header.last(tag.size() + 4))[i] == tag[i] ? 1 : 0;
    }
    return has_matched_ || right + 2 >= tag.size();
}

bool CrcCheck::matches(ByteView jpeg, ByteView after)
{
    if (after.size() < size) {
        return false;
    }
    const auto crc = crc32_z(0, jpeg.data(), jpeg.size());
    const bool is_right =
        crc == little_endian(after.first(size)) || crc == big_endian(after.first(size));
    // With a sender that has no CRC, one picture in 2,000 million matches by chance. Its next
    // pictures are then refused, until that makes the session open the port again.
    has_matched_ = has_matched_ || is_right;
    return is_right;
}

}  // namespace serialcam::serialjpeg
