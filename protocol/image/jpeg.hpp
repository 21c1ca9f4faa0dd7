// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam {

struct JpegHeader {
    int width = 0;
    int height = 0;
    /// n of the SOFn marker: 0 is baseline.
    int sof = 0;
    int components = 0;
    /// Luma samples to a chroma sample, across and down.
    int across = 1;
    int down = 1;

    [[nodiscard]] Format format() const { return {Encoding::jpeg, width, height}; }
    bool operator==(const JpegHeader&) const = default;
};

struct JpegWalk {
    /// Present as soon as the bytes reach past the frame header.
    std::optional<JpegHeader> header;
    /// The length up to and including the end marker, if the bytes hold a whole JPEG.
    std::optional<std::size_t> length;
};

/// Follows the markers forward from the start marker at byte 0. Frame buffers hold the ends of
/// older pictures, so searching back from the end would find the wrong one.
JpegWalk walk_jpeg(ByteView bytes);

/// How many of `bytes` belong to a scan's data. A marker follows if two or more are left.
std::size_t scan_length(ByteView bytes);

/// Cuts `bytes` at the end marker. Returns the header if what is left decodes without fault.
std::optional<JpegHeader> trim_and_check_jpeg(Bytes& bytes);

/// Whether `bytes` could be a piece from the middle of a JPEG.
bool resembles_jpeg_scan(ByteView bytes);

}  // namespace serialcam
