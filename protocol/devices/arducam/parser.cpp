// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/parser.hpp"

#include "protocol/devices/arducam/wire.hpp"

#include <algorithm>

namespace serialcam::arducam {
namespace {

using enum ParseResult::Kind;

constexpr std::string_view opening = "\xFF\xAA";
constexpr std::string_view trailer = "\xFF\xBB";
/// One frame ending and the next beginning, which no JPEG holds.
constexpr std::string_view frame_boundary = "\xFF\xBB\xFF\xAA";
constexpr std::string_view info_title = "ReportCameraInfo";
/// Two ESP32 sketches send their start-up messages as plain lines, with no frame.
constexpr std::string_view unframed_banner = "Hello esp";
constexpr std::string_view unframed_start = "Mega start!";

constexpr std::size_t header_size = 7;
constexpr std::uint8_t picture_type = 1;
constexpr std::uint8_t last_type = 8;
constexpr std::size_t longest_reply = 1024;
/// How much longer than declared a reply may be. The ESP-IDF port's console adds a CR to each line,
/// and may put text that it held back in front.
constexpr std::size_t longest_excess = 32;
/// More junk than this is a picture whose header was damaged.
constexpr std::size_t junk_limit = 64;

ParseResult wait_for(std::size_t count, ByteView bytes)
{
    return {.missing = count - bytes.size()};
}

bool may_start_with(ByteView bytes, std::string_view text)
{
    return text.starts_with(as_text(bytes).substr(0, text.size()));
}

/// A reply counts as complete at its trailer's first byte, as some adapters hold the last one back.
ParseResult match_reply(ByteView bytes, std::uint8_t type, std::size_t length)
{
    // The ESP-IDF port's console holds back `streamoff`, which has no end of line, so that the
    // trailer comes first.
    const bool is_held = type == stream_off_type && bytes[header_size] == 0xFF;
    const auto declared = header_size + (is_held ? 0 : length);
    // Newer SDKs send a byte more than they declare for the version, and a console sends several.
    auto end = declared;
    while (end < bytes.size() && end < declared + longest_excess && is_text(bytes[end])) {
        ++end;
    }
    if (end >= bytes.size()) {
        return wait_for(end + 1, bytes);
    }
    if (bytes[end] != 0xFF || (end > declared && bytes[end - 1] != '\n')) {
        // Skip the payload's first letter too, or a damaged description would be taken for the
        // unframed one of SDK 1.
        return {.consumed = header_size + 1};
    }
    const auto payload = bytes.first(end).subspan(header_size);
    // The Renesas port sends both start-up messages with the banner's type, so the text decides.
    const bool has_started = type == banner_type && as_text(payload).starts_with(unframed_start);
    return {.kind = reply,
            .consumed = end + 1,
            .type = has_started ? started_type : type,
            .payload = payload};
}

std::optional<ParseResult> match_text(ByteView bytes, std::string_view text, ParseResult parsed)
{
    if (!may_start_with(bytes, text)) {
        return std::nullopt;
    }
    parsed.consumed = text.size();
    return bytes.size() < text.size() ? wait_for(bytes.size() + 1, bytes) : parsed;
}

}  // namespace

bool is_text(std::uint8_t byte)
{
    return (byte >= ' ' && byte <= '~') || byte == '\r' || byte == '\n';
}

ParseResult Parser::scan(ByteView bytes, bool ended)
{
    return length_ ? scan_picture(bytes, ended) : find_frame(bytes, ended);
}

std::optional<ParseResult> Parser::match(ByteView bytes) const
{
    switch (bytes[0]) {
    case info_title[0]:
        return match_text(bytes, info_title, {.kind = unframed_info});
    case unframed_banner[0]:
        return match_text(bytes, unframed_banner, {.kind = reply, .type = banner_type});
    case unframed_start[0]:
        return match_text(bytes, unframed_start, {.kind = reply, .type = started_type});
    default:
        break;
    }
    if (!may_start_with(bytes, opening)) {
        return std::nullopt;
    }
    if (bytes.size() <= header_size) {
        return wait_for(header_size + 1, bytes);
    }
    const auto type = bytes[2];
    const std::size_t length = little_endian(bytes.subspan(3, 4));
    // The Renesas port streams pictures under the description's type.
    const bool may_be_picture = type == camera_info.reply_type && pictures_ == Encoding::jpeg;
    if (may_be_picture && bytes.size() <= header_size + 1) {
        return wait_for(header_size + 2, bytes);
    }
    if (pictures_ && (type == picture_type || (may_be_picture && bytes[header_size + 1] == 0xFF))) {
        // A tag byte follows, which the length does not count and which cannot be trusted.
        return ParseResult{.kind = header, .consumed = header_size + 1, .length = length};
    }
    if (type <= picture_type || type > last_type || length > longest_reply) {
        return std::nullopt;
    }
    return match_reply(bytes, type, length);
}

ParseResult Parser::find_frame(ByteView bytes, bool ended)
{
    for (std::size_t at = 0; at < bytes.size();) {
        auto parsed = match(bytes.subspan(at));
        if (parsed && (parsed->kind != incomplete || (parsed->missing > 0 && !ended))) {
            parsed->consumed += at;
            if (parsed->kind == header) {
                length_ = parsed->length;
                searched_ = junk_ = 0;
            }
            return *parsed;
        }
        at += std::max<std::size_t>(parsed ? parsed->consumed : 0, 1);
        if (++junk_ == junk_limit && pictures_) {
            return {.kind = lost, .consumed = at};
        }
    }
    return {.kind = ended ? silence : incomplete, .consumed = bytes.size(), .missing = 1};
}

ParseResult Parser::scan_picture(ByteView bytes, bool ended)
{
    const auto length = *length_;
    const auto frame = bytes.first(std::min(bytes.size(), length + trailer.size()));
    // If the announced length is too long, waiting for all of it would lose the next pictures too,
    // so look for the next frame. Raw pixels can hold any bytes, so this works only for a JPEG.
    if (pictures_ == Encoding::jpeg && find(frame.subspan(searched_), as_bytes(frame_boundary))) {
        return drop_picture(lost);
    }
    searched_ = frame.size() - std::min(frame.size(), frame_boundary.size() - 1);

    if (frame.size() < length + trailer.size() && !ended) {
        return wait_for(length + trailer.size(), frame);
    }
    if (frame.size() > length && may_start_with(frame.subspan(length), trailer)) {
        length_.reset();
        return {.kind = picture, .consumed = frame.size(), .payload = frame.first(length)};
    }
    return drop_picture(ended && !ends_with(frame, as_bytes(trailer)) ? truncated : lost);
}

ParseResult Parser::drop_picture(ParseResult::Kind how)
{
    // Nothing is consumed: the next frame may have begun among these bytes.
    length_.reset();
    junk_ = junk_limit;
    return {.kind = how};
}

}  // namespace serialcam::arducam
