// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/jpeg.hpp"

#include "protocol/image/codec.hpp"

namespace serialcam {
namespace {

constexpr std::uint8_t start_of_image = 0xD8;
constexpr std::uint8_t end_of_image = 0xD9;
constexpr std::uint8_t start_of_scan = 0xDA;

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
    const JpegHeader header{.width = static_cast<int>(big_endian(body.subspan(3, 2))),
                            .height = static_cast<int>(big_endian(body.subspan(1, 2))),
                            .sof = marker - 0xC0,
                            .components = body[5],
                            .across = body[7] >> 4,
                            .down = body[7] & 15};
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
