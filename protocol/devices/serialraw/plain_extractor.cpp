// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialraw/plain_extractor.hpp"

#include "protocol/image/convert.hpp"
#include "protocol/sender/text_encodings.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialraw {

std::size_t Description::wire_bytes() const
{
    const auto bytes = pixel_bytes();
    return encoding == "hex" ? 2 * bytes : encoding == "base64" ? (4 * bytes + 2) / 3 : bytes;
}

PlainExtractor::PlainExtractor(Description description)
    : description_{std::move(description)},
      filter_{description_.encoding == "binary"
                  ? std::nullopt
                  : std::optional{TextFilter{description_.encoding == "hex",
                                             description_.wire_bytes()}}},
      finder_{layout()}
{
}

FrameFinder::Layout PlainExtractor::layout() const
{
    const auto as_found = [this](Bytes marker) {
        if (!filter_) {
            return marker;
        }
        marker.push_back('\n');
        return TextFilter{*filter_}.filter(marker).letters;
    };
    const auto size = static_cast<std::int64_t>(description_.wire_bytes());
    return {as_found(description_.start_marker), as_found(description_.end_marker), size,
            size / description_.format.height,
            filter_ ? std::int64_t{TextFilter::shortest_wrapped_line} : 0};
}

Bytes PlainExtractor::feed(const sender::Chunk& chunk)
{
    if (filter_) {
        const auto [letters, boundaries] = filter_->filter(chunk.bytes);
        finder_.feed({letters, chunk.first, chunk.last, chunk.is_backlog});
        for (const auto boundary : boundaries) {
            finder_.note_pause(FrameFinder::sure, std::ssize(letters) - boundary);
        }
    } else {
        finder_.feed(chunk);
    }
    return lines_in(chunk.bytes);
}

Bytes PlainExtractor::lines_in(ByteView bytes)
{
    constexpr std::size_t most_text = 1024;
    const auto last = bytes.last(std::min(bytes.size(), most_text));
    const auto count =
        std::find_if_not(last.rbegin(), last.rend(), sender::is_text_byte) - last.rbegin();
    text_.erase(0, count < std::ssize(bytes) || text_.size() > most_text ? text_.size() : 0);
    text_ += as_text(bytes.last(count));
    Bytes lines;
    if (text_.ends_with('\n')) {
        // Pixels can have the values of letters, but hardly those of letters and spaces by turns.
        for (const auto& line : split(std::exchange(text_, {}), '\n')) {
            const auto letters = std::ranges::count_if(line, [](char one) { return one >= 'A'; });
            if (letters * 2 > std::ssize(line) &&
                std::ranges::count(line, ' ') * 20 > std::ssize(line)) {
                append(lines, as_bytes(line + "\n"));
            }
        }
    }
    return lines;
}

std::optional<sender::ScanResult> PlainExtractor::next(sender::LineState line_state)
{
    auto result = finder_.next(line_state == sender::LineState::stopped);
    if (!result || result->kind != sender::ScanResult::Kind::picture) {
        return result;
    }
    auto& picture = result->picture;
    result->encoding = description_.encoding;
    picture.format = description_.format;
    picture.wire_bytes = picture.data.size();
    if (filter_) {
        picture.data = filter_->decode(picture.data).value_or(Bytes{});
        result->kind = picture.data.empty() ? sender::ScanResult::Kind::damaged : result->kind;
    }
    if (picture.format.encoding == Encoding::rgb16) {
        (description_.is_big_endian ? from_big_endian : from_little_endian)(picture.data);
    }
    return result;
}

bool PlainExtractor::resembles_picture(ByteView sample, bool /*has_ended*/) const
{
    return filter_ ? sender::is_base64_or_hex(sample)
                   : sender::resembles_pixels(sample) && !sender::is_oversampled(sample);
}

sender::Diagnosis PlainExtractor::diagnose(const sender::Traffic& traffic) const
{
    using enum sender::Traffic::Kind;
    const auto finding = traffic.examine();
    const auto wanted = description_.pixel_bytes();
    const auto count = finder_.steady_count().value_or(0) * wanted / description_.wire_bytes();
    const auto guess = sender::guess_frame(count, description_.format);
    const auto no_frame = concat(" sends no frame of ", wanted, " bytes. ");
    // A plain scene in hex or base64 looks like binary pixels.
    const bool has_other_encoding =
        finding.encoding != description_.encoding && (finding.encoding != "binary" || count == 0);
    if (finding.kind != unknown && (finding.kind != pixels || has_other_encoding)) {
        return {no_frame + finding.text, finding.kind != pixels || traffic.is_steady()};
    }
    if (count == wanted) {
        return {" sends frames of the right size, but not with the markers that are set. Check "
                "start-marker and end-marker.",
                true};
    }
    if (finder_.has_seen_rival()) {
        return {" sends frames whose pixels hold the marker at the same place each time, so their "
                "start "
                "is not known. Have the sender pause between frames, or use a longer marker."};
    }
    // A small count may be that of a piece, from a sender that pauses within a long frame.
    const bool is_final = (guess && count > 8192) ||
                          finder_.bytes_fed() > 3 * std::int64_t(description_.wire_bytes());
    if (finding.knows_size && !guess) {
        return {no_frame + finding.text, is_final};
    }
    if (count > 0) {
        return {concat(" sends frames of ", count, " bytes",
                       guess ? concat(": ", guess->text(), "?") : ".", " The settings describe ",
                       wanted, " bytes. Check width, height, pixel-format and the markers."),
                is_final};
    }
    return {finding.kind == unknown
                ? ""
                : no_frame +
                      "The bytes look like raw pixels, but no marker or pause parts them into such "
                      "frames. Check width, height, pixel-format, the markers and baud."};
}

}  // namespace serialcam::serialraw
