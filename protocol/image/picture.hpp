// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Picture and Format: what a camera driver returns, with its encoding, size and exposure time.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"
#include "protocol/base/text.hpp"

namespace serialcam {

/// Raw encodings have no padding between rows. RGB16 is 5-6-5 in the host's byte order, YUY2 is
/// BT.601 in limited range, and the Bayer mosaic is RGGB.
enum class Encoding { jpeg, i420, gray8, rgb16, yuy2, bayer, rgb };

/// For the raw encodings that have one plane.
constexpr int bytes_per_pixel(Encoding encoding)
{
    using enum Encoding;
    return encoding == rgb ? 3 : encoding == rgb16 || encoding == yuy2 ? 2 : 1;
}

struct Format {
    Encoding encoding = Encoding::jpeg;
    int width = 0;
    int height = 0;

    [[nodiscard]] std::size_t pixels() const { return static_cast<std::size_t>(width) * height; }
    [[nodiscard]] std::string size_name() const { return concat(width, "x", height); }
    bool operator==(const Format&) const = default;
};

struct Picture {
    Format format{};
    Bytes data{};
    Time exposed_at{};
    /// Its size on the line, where that is not the size of `data`.
    std::size_t wire_bytes = 0;
    /// The driver has dropped pictures before this one, since their times were not known.
    bool follows_gap = false;
};

}  // namespace serialcam
