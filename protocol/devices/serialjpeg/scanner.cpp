// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/scanner.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialjpeg {
namespace {

constexpr std::string_view opening = "\xFF\xD8\xFF";
/// How many bytes are kept before a picture, and waited for after a picture of a new size.
constexpr std::size_t header_size = 96;
constexpr std::size_t trailer_size = 32;
/// The limit on a JPEG's claimed size, since decoding sets memory aside for it: four times the
/// pixels of a 5-megapixel sensor.
constexpr std::size_t most_pixels = 20'000'000;

bool is_application(std::uint8_t marker)
{
    return (marker >= 0xE0 && marker <= 0xEF) || marker == 0xFE;
}

/// Whether `bytes` start with a segment of a JPEG's header. Other data can look like a marker by
/// chance, so the length after it must be plausible too.
bool opens_segment(ByteView bytes)
{
    if (bytes.size() < 4 || bytes[0] != 0xFF) {
        return false;
    }
    const auto length = big_endian(bytes.subspan(2, 2));
    const bool is_table = std::string_view{"\xC0\xC2\xC4\xDB\xDD"}.find(
                              static_cast<char>(bytes[1])) != std::string_view::npos;
    return length >= 4 &&
           (bytes[1] == 0xE1 || (length < 512 && (is_table || is_application(bytes[1]))));
}

/// Whether more JPEGs start in `bytes` than end.
bool has_open_picture(ByteView bytes)
{
    int depth = 0;
    for (std::size_t at = 0; at + 2 < bytes.size(); ++at) {
        if (bytes[at] == 0xFF && bytes[at + 1] == 0xD8 && bytes[at + 2] == 0xFF) {
            ++depth;
        } else if (bytes[at] == 0xFF && bytes[at + 1] == 0xD9 && depth > 0) {
            --depth;
        }
    }
    return depth > 0;
}

}  // namespace

ByteView Scanner::from(std::size_t position) const
{
    return ByteView{buffer_}.subspan(std::min(position, buffer_.size()));
}

void Scanner::feed(const Chunk& chunk)
{
    drop_old_bytes();
    if (as_text(chunk.bytes).find('\xD8') != std::string_view::npos) {
        arrivals_.add(dropped_ + buffer_.size(), chunk);
    }
    append(buffer_, chunk.bytes);
}

void Scanner::drop_old_bytes()
{
    const auto needed = phase_ == Phase::seeking ? at_ : start_;
    const auto past = needed - std::min(needed, header_size);
    // Erasing moves the rest of the buffer, so it waits until at least half can be dropped.
    if (past >= 4096 && past >= buffer_.size() / 2) {
        drop(past);
    }
}

void Scanner::drop(std::size_t count)
{
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(count));
    for (auto* const position : {&at_, &previous_end_, &start_, &retry_at_, &segment_end_,
                                 &thumbnail_end_, &counted_until_}) {
        *position -= std::min(*position, count);
    }
    dropped_ += count;
    arrivals_.forget_before(dropped_);
}

ScanResult Scanner::make_result(ScanResult::Kind kind) const
{
    return arrivals_.result_at(dropped_ + start_, kind);
}

void Scanner::clear()
{
    drop(buffer_.size());
    phase_ = Phase::seeking;
}

std::optional<ScanResult> Scanner::next(LineState line_state)
{
    for (std::optional<ScanResult> result;;) {
        auto step = Step::advanced;
        if (phase_ == Phase::seeking) {
            step = seek();
        } else if (at_ - start_ > largest_picture) {
            retry_at_ = at_;
            result = give_up(ScanResult::Kind::too_large);
        } else if (phase_ == Phase::ended) {
            step = finish_picture(line_state, result) ? Step::advanced : Step::needs_more;
        } else {
            step = phase_ == Phase::marker    ? read_marker()
                   : phase_ == Phase::segment ? pass_segment()
                                              : pass_scan();
        }
        // A segment that was cut short swallows what follows, which may be whole pictures.
        const bool is_cut_short = step == Step::needs_more && line_state == LineState::stopped &&
                                  phase_ == Phase::segment;
        if (step == Step::failed || is_cut_short) {
            result = give_up(ScanResult::Kind::damaged);
        } else if (step == Step::needs_more) {
            return std::nullopt;
        }
        if (result) {
            return result;
        }
    }
}

std::optional<ScanResult> Scanner::give_up(ScanResult::Kind kind)
{
    const bool was_in_picture = is_in_picture();
    thumbnail_end_ = may_hold_thumbnail_ ? segment_end_ : thumbnail_end_;
    phase_ = Phase::seeking;
    at_ = retry_at_;
    if (!was_in_picture) {
        return std::nullopt;
    }
    return make_result(kind);
}

Scanner::Step Scanner::seek()
{
    const auto rest = as_text(from(at_));
    const auto found = rest.find(opening);
    if (found == std::string_view::npos) {
        at_ += rest.size() - std::min(rest.size(), opening.size() - 1);
        return Step::needs_more;
    }
    start_ = at_ + found;
    retry_at_ = at_ = start_ + 2;
    segments_ = 0;
    may_hold_thumbnail_ = has_scan_ = false;
    phase_ = Phase::marker;
    return Step::advanced;
}

Scanner::Step Scanner::read_marker()
{
    const auto rest = from(at_);
    if (rest.size() < 2) {
        return Step::needs_more;
    }
    const auto marker = rest[1];
    if (rest[0] == 0xFF && marker == 0xFF) {
        ++at_;
        return Step::advanced;
    }
    if (rest[0] == 0xFF && marker == 0xD9 && has_scan_) {
        retry_at_ = at_ += 2;
        check_picture();
        return ended_.kind == ScanResult::Kind::picture ? Step::advanced : Step::failed;
    }
    if (rest[0] != 0xFF || marker < 0xC0 || (marker >= 0xD0 && marker <= 0xD9)) {
        return Step::failed;
    }
    if (rest.size() < 4) {
        return Step::needs_more;
    }
    const std::size_t length = big_endian(rest.subspan(2, 2));
    retry_at_ = at_ + 2;
    if (length < 2 || length == 0xFFD8) {
        return Step::failed;
    }
    segment_end_ = at_ + 2 + length;
    may_hold_thumbnail_ = is_application(marker) && length > 100 && !has_scan_;
    opens_scan_ = marker == 0xDA;
    phase_ = Phase::segment;
    return Step::advanced;
}

Scanner::Step Scanner::pass_segment()
{
    // Only a large application segment can hold a thumbnail. A JPEG that starts inside any other
    // segment shows that this picture was cut short.
    const auto end = buffer_.size();
    for (; !may_hold_thumbnail_ && retry_at_ < segment_end_; ++retry_at_) {
        if (retry_at_ + 2 <= end && !as_text(from(retry_at_)).starts_with(opening.substr(0, 2))) {
            continue;
        }
        if (retry_at_ + 6 > end) {
            return Step::needs_more;
        }
        if (opens_segment(from(retry_at_ + 2))) {
            return Step::failed;
        }
    }
    if (segment_end_ + opening.size() > end) {
        return Step::needs_more;
    }
    // A segment that was cut short can seem to end, by chance, on a marker of the next picture. It
    // then holds a JPEG that starts and does not end.
    if (may_hold_thumbnail_ && retry_at_ >= counted_until_) {
        counted_until_ = segment_end_;
        if (has_open_picture(from(retry_at_).first(segment_end_ + 2 - retry_at_))) {
            return Step::failed;
        }
    }
    at_ = segment_end_;
    ++segments_;
    has_scan_ = has_scan_ || opens_scan_;
    phase_ = opens_scan_ ? Phase::scan : Phase::marker;
    return Step::advanced;
}

Scanner::Step Scanner::pass_scan()
{
    const auto rest = from(at_);
    const auto length = scan_length(rest);
    retry_at_ = at_ += length;
    if (length + 1 < rest.size()) {
        phase_ = Phase::marker;
    }
    return length + 1 < rest.size() || at_ - start_ > largest_picture ? Step::advanced
                                                                      : Step::needs_more;
}

void Scanner::check_picture()
{
    const auto bytes = from(start_).first(at_ - start_);
    const auto header_start = std::max(previous_end_, start_ - std::min(start_, header_size));
    const auto header = from(header_start).first(start_ - header_start);
    ended_ = make_result(ScanResult::Kind::damaged);
    ended_.picture.data.assign(bytes.begin(), bytes.end());
    ended_.header.assign(header.begin(), header.end());
    previous_end_ = at_;
    const auto claimed = walk_jpeg(bytes).header;
    if (claimed && claimed->format().pixels() <= most_pixels &&
        trim_and_check_jpeg(ended_.picture.data)) {
        ended_.kind = ScanResult::Kind::picture;
        ended_.picture.format = claimed->format();
        phase_ = Phase::ended;
    } else {
        lengths_.note_damage();
    }
}

bool Scanner::finish_picture(LineState line_state, std::optional<ScanResult>& result)
{
    const auto& picture = ended_.picture;
    const auto excess =
        checks_length_ ? LengthCheck::excess_of(ended_.header, picture.data.size()) : std::nullopt;
    const bool is_new_size = picture.format != last_size_;
    const auto wanted =
        std::max<std::size_t>(is_new_size ? trailer_size : 0, std::max(excess.value_or(0), 0));
    const auto after = from(at_).first(std::min(wanted, from(at_).size()));
    const bool needs_crc = checks_length_ && crcs_.is_expected(ended_.header);
    if ((after.size() < wanted && line_state == LineState::receiving) ||
        (needs_crc && from(at_).size() < CrcCheck::size && line_state != LineState::stopped)) {
        return false;
    }
    phase_ = Phase::seeking;
    // The thumbnail of a picture that was damaged, or whose start was missed, is no picture.
    const ByteView unpadded{std::ranges::find_if(after, std::identity{}), after.end()};
    const bool ends_with_segment = start_ < thumbnail_end_ && at_ + trailer_size > thumbnail_end_ &&
                                   at_ < thumbnail_end_ + trailer_size;
    if (is_new_size && (ends_with_segment || opens_segment(unpadded))) {
        return true;
    }
    last_size_ = picture.format;
    if (checks_length_ && !crcs_.matches(picture.data, from(at_)) &&
        (needs_crc || !lengths_.accepts(ended_.header, picture.data, after))) {
        ended_.kind = ScanResult::Kind::damaged;
    }
    result = std::exchange(ended_, {});
    return true;
}

}  // namespace serialcam::serialjpeg
