// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Adds EXIF to a JPEG, with libexif: when it was taken, and with which camera.

#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam {

struct ExifTags {
    /// The exposure, as the time since 1970. It is written in local time, with its offset from UTC.
    /// Nothing for a picture whose time is not known.
    std::optional<Duration> unix_time{};
    std::string make{};
    std::string model{};
};

/// Changes no byte outside the EXIF segment. If `jpeg` has one already, its tags and its thumbnail
/// stay, and only the missing tags are added. One that cannot be rewritten whole is left as it is.
Bytes with_exif(ByteView jpeg, const ExifTags& tags);

}  // namespace serialcam
