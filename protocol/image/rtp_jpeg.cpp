// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/rtp_jpeg.hpp"

#include "protocol/image/codec.hpp"
#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace serialcam {
namespace {

constexpr int longest_rtp_side = 2040;
constexpr int rtp_quality = 88;

/// The bytes of each Huffman table, by its class and number.
using HuffmanTables = std::map<std::uint8_t, Bytes>;

HuffmanTables huffman_tables_in(const std::vector<JpegSegment>& segments)
{
    constexpr std::size_t head = 17;  // The number, and how many codes there are of each length.
    HuffmanTables tables;
    for (auto [marker, body, is_padded] : segments) {
        while (marker == jpeg_marker::huffman_tables && body.size() >= head) {
            const auto size = std::accumulate(&body[1], &body[1] + head - 1, head);
            const auto table = body.first(std::min(size, body.size()));
            tables[body[0]].assign(table.begin(), table.end());
            body = body.subspan(table.size());
        }
    }
    return tables;
}

/// Those that the JPEG standard suggests, and that libjpeg writes unless it is told to optimise.
const HuffmanTables& standard_huffman_tables()
{
    static const auto tables = [] {
        const Format size{Encoding::jpeg, 8, 8};
        const auto sample = encode_for_rtp(Bytes(size.pixels() * 3), size);
        return huffman_tables_in(segments_of(sample));
    }();
    return tables;
}

/// Whether `segment` has the values that every RTP receiver assumes.
bool is_as_assumed(const JpegSegment& segment)
{
    const auto body = segment.body;
    switch (segment.marker) {
    case jpeg_marker::baseline_frame:
        // Both chroma components have one quantisation table, and come in the order of their ids.
        return body.size() == 15 && body[0] == 8 && body[11] == body[14] && body[9] < body[12];
    case jpeg_marker::quantisation_tables:
        // Each has its number, and 64 values of one byte.
        for (std::size_t at = 0; at < body.size(); at += 65) {
            if (body[at] > 3) {
                return false;
            }
        }
        return true;
    case jpeg_marker::start_of_scan:
        // One scan has all three components: luma with Huffman tables 0, and chroma with tables 1.
        return body.size() == 10 && body[2] == 0x00 && body[4] == 0x11 && body[6] == 0x11;
    case jpeg_marker::adobe:
        // Its last byte is 0 if the components are red, green and blue.
        return !as_text(body).starts_with("Adobe") || body.back() != 0;
    default:
        return true;
    }
}

}  // namespace

Format size_for_rtp(const Format& size)
{
    const int divisor = (std::max(size.width, size.height) - 1) / longest_rtp_side + 1;
    const auto side = [divisor](int length) { return std::max(length / divisor / 8 * 8, 8); };
    return {size.encoding, side(size.width), side(size.height)};
}

bool fits_rtp(ByteView jpeg)
{
    const auto header = walk_jpeg(jpeg).header;
    if (!header || header->sof != 0 || header->components != 3 || header->is_rgb ||
        !header->has_usual_sampling || header->across != 2 || header->down > 2 ||
        size_for_rtp(header->format()) != header->format()) {
        return false;
    }
    const auto segments = segments_of(jpeg);
    // A JPEG with no Huffman tables means the standard ones. rtpjpegpay misreads a header that has
    // fill bytes between its segments.
    return std::ranges::includes(standard_huffman_tables(), huffman_tables_in(segments)) &&
           std::ranges::all_of(segments, is_as_assumed) &&
           std::ranges::none_of(segments, &JpegSegment::is_padded);
}

Bytes encode_for_rtp(ByteView rgb, const Format& size)
{
    return encode_rgb(rgb, size, rtp_quality, Chroma::half_width);
}

}  // namespace serialcam
