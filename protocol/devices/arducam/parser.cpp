#include "protocol/devices/arducam/parser.hpp"

#include "protocol/devices/arducam/wire.hpp"

#include <algorithm>

namespace serialcam::arducam {
namespace {

using enum Heard::What;

constexpr std::string_view opening = "\xFF\xAA";
constexpr std::string_view trailer = "\xFF\xBB";
/// One frame ending and the next beginning, which no JPEG holds.
constexpr std::string_view seam = "\xFF\xBB\xFF\xAA";
constexpr std::string_view info_title = "ReportCameraInfo";

constexpr std::size_t header_size = 7;
constexpr std::uint8_t picture_type = 1;
constexpr std::uint8_t last_type = 8;
constexpr std::size_t longest_reply = 1024;
/// More junk than this is a picture whose header was damaged.
constexpr std::size_t junk_limit = 64;

Heard wait_for(std::size_t count, ByteView bytes)
{
    return {.missing = count - bytes.size()};
}

bool may_start_with(ByteView bytes, std::string_view text)
{
    return text.starts_with(as_text(bytes).substr(0, text.size()));
}

/// A reply counts from its trailer's first byte, as some adapters hold the last byte back.
Heard match_reply(ByteView bytes, std::uint8_t type, std::size_t length)
{
    auto end = header_size + length;
    if (type == sdk_version.reply_type && end < bytes.size() && bytes[end] == '\n') {
        ++end;  // Newer SDKs send a byte more than they declare.
    }
    if (end >= bytes.size()) {
        return wait_for(end + 1, bytes);
    }
    if (bytes[end] != 0xFF) {
        // Past the first letter, so that a damaged description is not taken for SDK 1's.
        return {.consumed = header_size + 1};
    }
    return {.what = reply,
            .consumed = end + 1,
            .type = type,
            .payload = bytes.first(end).subspan(header_size)};
}

}  // namespace

Heard Parser::scan(ByteView bytes, bool ended)
{
    return length_ ? scan_picture(bytes, ended) : hunt(bytes, ended);
}

std::optional<Heard> Parser::match(ByteView bytes) const
{
    if (may_start_with(bytes, info_title)) {
        return bytes.size() < info_title.size()
                   ? wait_for(bytes.size() + 1, bytes)
                   : Heard{.what = bare_info, .consumed = info_title.size()};
    }
    if (!may_start_with(bytes, opening)) {
        return std::nullopt;
    }
    if (bytes.size() <= header_size) {
        return wait_for(header_size + 1, bytes);
    }
    const auto type = bytes[2];
    const std::size_t length = little_endian(bytes.subspan(3, 4));
    if (type == picture_type && pictures_) {
        // A tag byte follows, which the length does not count and which cannot be trusted.
        return Heard{.what = header, .consumed = header_size + 1, .length = length};
    }
    if (type <= picture_type || type > last_type || length > longest_reply) {
        return std::nullopt;
    }
    return match_reply(bytes, type, length);
}

Heard Parser::hunt(ByteView bytes, bool ended)
{
    for (std::size_t at = 0; at < bytes.size();) {
        auto heard = match(bytes.subspan(at));
        if (heard && (heard->what != nothing || (heard->missing > 0 && !ended))) {
            heard->consumed += at;
            if (heard->what == header) {
                length_ = heard->length;
                searched_ = junk_ = 0;
            }
            return *heard;
        }
        at += std::max<std::size_t>(heard ? heard->consumed : 0, 1);
        if (++junk_ == junk_limit && pictures_) {
            return {.what = lost, .consumed = at};
        }
    }
    return {.what = ended ? silence : nothing, .consumed = bytes.size(), .missing = 1};
}

Heard Parser::scan_picture(ByteView bytes, bool ended)
{
    const auto length = *length_;
    const auto frame = bytes.first(std::min(bytes.size(), length + trailer.size()));
    // Counting out a length that is too long would cost the next pictures too. Raw pixels can
    // hold any bytes, so there only the count tells.
    if (pictures_ == Encoding::jpeg && find(frame.subspan(searched_), as_bytes(seam))) {
        return lose_picture(lost);
    }
    searched_ = frame.size() - std::min(frame.size(), seam.size() - 1);

    if (frame.size() < length + trailer.size() && !ended) {
        return wait_for(length + trailer.size(), frame);
    }
    if (frame.size() > length && may_start_with(frame.subspan(length), trailer)) {
        length_.reset();
        return {.what = picture, .consumed = frame.size(), .payload = frame.first(length)};
    }
    return lose_picture(ended && !ends_with(frame, as_bytes(trailer)) ? cut : lost);
}

Heard Parser::lose_picture(Heard::What how)
{
    // Nothing is consumed: the next frame may have begun among these bytes.
    length_.reset();
    junk_ = junk_limit;
    return {.what = how};
}

}  // namespace serialcam::arducam
