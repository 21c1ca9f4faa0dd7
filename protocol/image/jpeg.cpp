// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/jpeg.hpp"

#include "protocol/image/codec.hpp"

#include <utility>

namespace serialcam {
namespace {

using jpeg_marker::end_of_image;
using jpeg_marker::start_of_image;
using jpeg_marker::start_of_scan;

bool is_frame_header(std::uint8_t marker)
{
    return marker >= 0xC0 && marker <= 0xCF && marker != 0xC4 && marker != 0xC8 && marker != 0xCC;
}

/// A stuffed zero or a restart marker.
bool continues_scan(std::uint8_t after_ff)
{
    return after_ff == 0x00 || (after_ff >= 0xD0 && after_ff <= 0xD7);
}

std::optional<JpegHeader> read_frame_header(std::uint8_t marker, ByteView body)
{
    if (body.size() < 9) {
        return std::nullopt;
    }
    JpegHeader header{.width = static_cast<int>(big_endian(body.subspan(3, 2))),
                      .height = static_cast<int>(big_endian(body.subspan(1, 2))),
                      .sof = marker - 0xC0,
                      .components = body[5],
                      .across = body[7] >> 4,
                      .down = body[7] & 15};
    if (header.components == 3 && body.size() >= 15) {
        const auto chroma = body[10];
        const auto ratio = [&](int luma, int of_chroma) {
            return chroma == body[13] && of_chroma != 0 && luma % of_chroma == 0 ? luma / of_chroma
                                                                                 : 0;
        };
        header.across = ratio(header.across, chroma >> 4);
        header.down = ratio(header.down, chroma & 15);
        header.has_usual_sampling = chroma == 0x11 && body[13] == 0x11;
        header.is_rgb = body[6] == 'R' && body[9] == 'G' && body[12] == 'B';
    }
    return header.width > 0 && header.height > 0 ? std::optional{header} : std::nullopt;
}

}  // namespace

std::size_t scan_length(ByteView bytes)
{
    for (std::size_t at = 0;; ++at) {
        at = std::min(as_text(bytes).find('\xFF', at), bytes.size());
        if (at + 1 >= bytes.size() || (bytes[at + 1] != 0xFF && !continues_scan(bytes[at + 1]))) {
            return at;
        }
    }
}

JpegWalk walk_jpeg(ByteView bytes)
{
    JpegWalk walk;
    if (!starts_with(bytes, Bytes{0xFF, start_of_image})) {
        return walk;
    }
    bool scanned = false;
    for (std::size_t at = 2; at + 1 < bytes.size() && bytes[at] == 0xFF;) {
        const auto marker = bytes[at + 1];
        if (marker == 0xFF) {
            ++at;
            continue;
        }
        if (marker == end_of_image && scanned && walk.header) {
            walk.length = at + 2;
            break;
        }
        if (marker < 0xC0 || (marker >= 0xD0 && marker <= end_of_image) || at + 4 > bytes.size()) {
            break;
        }
        const std::size_t length = big_endian(bytes.subspan(at + 2, 2));
        if (length < 2 || at + 2 + length > bytes.size()) {
            break;
        }
        if (is_frame_header(marker) && !walk.header) {
            walk.header = read_frame_header(marker, bytes.subspan(at + 4, length - 2));
        }
        at += 2 + length;
        if (marker == start_of_scan) {
            scanned = true;
            at += scan_length(bytes.subspan(at));
        }
    }
    return walk;
}

std::vector<JpegSegment> segments_of(ByteView jpeg)
{
    std::vector<JpegSegment> segments;
    bool is_padded = false;
    for (auto rest = jpeg.subspan(std::min<std::size_t>(jpeg.size(), 2)); rest.size() >= 4;) {
        if (rest[1] == 0xFF) {
            is_padded = true;
            rest = rest.subspan(1);
            continue;
        }
        const std::size_t length = big_endian(rest.subspan(2, 2));
        if (length < 2 || length + 2 > rest.size()) {
            break;
        }
        segments.push_back({rest[1], rest.subspan(4, length - 2), std::exchange(is_padded, false)});
        if (rest[1] == start_of_scan) {
            break;
        }
        rest = rest.subspan(2 + length);
    }
    return segments;
}

std::optional<JpegHeader> trim_and_check_jpeg(Bytes& bytes)
{
    const auto walk = walk_jpeg(bytes);
    if (!walk.length) {
        return std::nullopt;
    }
    bytes.resize(*walk.length);
    // Every 8x8 block takes at least a bit, which bounds what a damaged header can cost.
    const bool plausible = walk.header->format().pixels() <= bytes.size() * 8 * 64;
    return plausible && decodes_cleanly(bytes, walk.header->format()) ? walk.header : std::nullopt;
}

bool resembles_jpeg_scan(ByteView bytes)
{
    int fitting = 0;
    int unfitting = 0;
    for (std::size_t i = 0; i + 1 < bytes.size(); ++i) {
        if (bytes[i] == 0xFF) {
            ++(continues_scan(bytes[i + 1]) ? fitting : unfitting);
        }
    }
    // The wrong baud rate also makes many FF 00, but far more than a JPEG's one byte in 100.
    return fitting > 4 * unfitting && static_cast<std::size_t>(fitting) * 16 < bytes.size();
}

}  // namespace serialcam
