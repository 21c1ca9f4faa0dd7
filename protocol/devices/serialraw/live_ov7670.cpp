// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialraw/live_ov7670.hpp"

#include "protocol/image/convert.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>
#include <utility>

namespace serialcam::serialraw {
namespace {

constexpr std::uint8_t new_frame_code = 0x11;
constexpr std::uint8_t debug_text_code = 0x13;

/// Whether the bits that show a byte's place are right all through `pixels`.
bool has_place_bits(ByteView pixels, Encoding encoding)
{
    const auto has_equal_bits = [](int byte) { return (byte >> 3 & 1) == (byte >> 5 & 1); };
    for (std::size_t at = 1; at < pixels.size(); at += bytes_per_pixel(encoding)) {
        const int first = pixels[at - 1];
        const int second = pixels[at];
        if (encoding == Encoding::gray8
                ? (first & 1) == (second & 1)
                : has_equal_bits(first) || !has_equal_bits(second) || (second & 1) == 0) {
            return false;
        }
    }
    return true;
}

/// As it starts, the sketch sends a frame that is all green, or all red if its camera is missing.
bool is_status_colour(const Picture& picture)
{
    const ByteView pixels = picture.data;
    return picture.format.encoding == Encoding::rgb16 &&
           (starts_with(pixels, Bytes{0x0F, 0xC1}) || starts_with(pixels, Bytes{0xF0, 0x01})) &&
           starts_with(pixels, pixels.subspan(2));
}

}  // namespace

Bytes LiveOv7670Extractor::feed(const sender::Chunk& chunk)
{
    const auto each =
        (chunk.last - chunk.first) / std::max<std::ptrdiff_t>(std::ssize(chunk.bytes), 1);
    auto time = chunk.first;
    for (const auto byte : chunk.bytes) {
        time += each;
        if (is_full()) {
            end_frame(byte == 0);
        }
        if (byte != 0 && command_.empty()) {
            if (frame_) {
                frame_->picture.data.push_back(byte);
            }
            continue;
        }
        command_.push_back(byte);
        if (command_.size() > 1 && (command_[1] == 0 || command_.size() == command_[1] + 3U)) {
            run_command({.picture = {.exposed_at = time}, .is_backlog = chunk.is_backlog});
        }
    }
    return std::exchange(text_, {});
}

void LiveOv7670Extractor::run_command(const sender::ScanResult& now)
{
    const auto command = std::exchange(command_, {});
    if (command[1] == 0 ||
        std::reduce(command.begin() + 2, command.end(), 0, std::bit_xor{}) != 0) {
        end_frame(false);
        // After a lost byte, the last one may open the next command.
        command_.resize(command.back() == 0 ? 1 : 0);
    } else if (command[2] == debug_text_code) {
        append(text_, ByteView{command}.subspan(3, command[1] - 1));
        text_.push_back('\n');
    } else if (command[2] == new_frame_code && command[1] == 4) {
        end_frame(false);
        const int more = command[5];
        const Format format{more >> 4 == 1 ? Encoding::rgb16 : Encoding::gray8,
                            command[3] | (more & 0x03) << 8, command[4] | (more & 0x0C) << 6};
        if (format.pixels() > 0 && (more >> 4 == 1 || more >> 4 == 2)) {
            frame_ = now;
            frame_->picture.format = format;
            has_seen_frame_ = true;
        }
    }
}

bool LiveOv7670Extractor::is_full() const
{
    return frame_ &&
           frame_->picture.data.size() ==
               frame_->picture.format.pixels() * bytes_per_pixel(frame_->picture.format.encoding);
}

void LiveOv7670Extractor::end_frame(bool is_whole)
{
    auto frame = std::exchange(frame_, std::nullopt);
    if (!frame) {
        return;
    }
    auto& picture = frame->picture;
    if (is_whole && has_place_bits(picture.data, picture.format.encoding)) {
        // A second such frame in a row shows a scene of that colour.
        if (!std::exchange(was_status_colour_, is_status_colour(picture)) && was_status_colour_) {
            return;
        }
        if (picture.format.encoding == Encoding::rgb16) {
            from_big_endian(picture.data);
        }
        frame->kind = sender::ScanResult::Kind::picture;
        frame->encoding = "binary";
    }
    results_.push_back(std::move(*frame));
}

std::optional<sender::ScanResult> LiveOv7670Extractor::next(sender::LineState line_state)
{
    if (line_state == sender::LineState::stopped && frame_ && !frame_->picture.data.empty()) {
        end_frame(false);
    }
    if (results_.empty()) {
        return std::nullopt;
    }
    auto result = std::move(results_.front());
    results_.pop_front();
    return result;
}

void LiveOv7670Extractor::clear()
{
    command_.clear();
    frame_.reset();
}

void LiveOv7670Extractor::note_silence(Duration length)
{
    if (length >= sender::shortest_pause && is_full()) {
        end_frame(true);
    }
}

std::optional<Duration> LiveOv7670Extractor::awaited_silence() const
{
    return is_full() ? std::optional{sender::shortest_pause} : std::nullopt;
}

bool LiveOv7670Extractor::resembles_picture(ByteView sample, bool /*has_ended*/) const
{
    // A command may be anywhere in it, so one half is enough.
    const auto half = sample.size() / 2;
    return std::ranges::any_of(
        std::array{sample.first(half), sample.last(half)}, [](ByteView part) {
            return has_place_bits(part, Encoding::gray8) || has_place_bits(part, Encoding::rgb16) ||
                   has_place_bits(part.subspan(1), Encoding::rgb16);
        });
}

sender::Diagnosis LiveOv7670Extractor::diagnose(const sender::Traffic& traffic) const
{
    const auto finding = has_seen_frame_ ? sender::Traffic::Finding{} : traffic.examine();
    if (finding.text.empty()) {
        return {};
    }
    return {" sends no frame of LiveOV7670. " + finding.text, finding.knows_size};
}

}  // namespace serialcam::serialraw
