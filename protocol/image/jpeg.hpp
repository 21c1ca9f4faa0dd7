// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Reads the structure of a JPEG without decoding it: its markers, its header and its end. Drivers
// use it to cut a picture out of a frame buffer and to check it.

#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam {

/// The byte after FF that opens a segment.
namespace jpeg_marker {
inline constexpr std::uint8_t baseline_frame = 0xC0;
inline constexpr std::uint8_t huffman_tables = 0xC4;
inline constexpr std::uint8_t start_of_image = 0xD8;
inline constexpr std::uint8_t end_of_image = 0xD9;
inline constexpr std::uint8_t start_of_scan = 0xDA;
inline constexpr std::uint8_t quantisation_tables = 0xDB;
inline constexpr std::uint8_t jfif = 0xE0;
inline constexpr std::uint8_t exif = 0xE1;
inline constexpr std::uint8_t adobe = 0xEE;
}  // namespace jpeg_marker

struct JpegHeader {
    int width = 0;
    int height = 0;
    /// n of the SOFn marker: 0 is baseline.
    int sof = 0;
    int components = 0;
    /// Luma samples to a chroma sample, across and down. 0 where that is not one whole number.
    int across = 1;
    int down = 1;
    /// Whether each chroma component has the sampling factors 1x1. FFmpeg writes 1x2.
    bool has_usual_sampling = true;
    /// Whether its components are named R, G and B.
    bool is_rgb = false;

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

struct JpegSegment {
    std::uint8_t marker;
    /// What follows its length.
    ByteView body;
    /// Whether FF bytes fill a space before it.
    bool is_padded;
};

/// The segments of a JPEG's header. The last is the first scan's, unless the header is damaged.
std::vector<JpegSegment> segments_of(ByteView jpeg);

/// How many of `bytes` belong to a scan's data. A marker follows if two or more are left.
std::size_t scan_length(ByteView bytes);

/// Cuts `bytes` at the end marker. Returns the header if what is left decodes without fault.
std::optional<JpegHeader> trim_and_check_jpeg(Bytes& bytes);

/// Whether `bytes` could be a piece from the middle of a JPEG.
bool resembles_jpeg_scan(ByteView bytes);

}  // namespace serialcam
