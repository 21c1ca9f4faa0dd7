// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/compression.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr int rate_control_steps = 24;
/// Lower levels make the picture larger, but not visibly better.
constexpr int finest_useful = 0x10;
/// At 640x480, a VC0706 is reported to overflow below about 40.
constexpr int finest_at_vga = 44;
/// Putal's firmware takes up to 0x90 and Spinel's up to 0x8F. We cannot always tell them apart.
constexpr int coarsest_megapixel = 0x8F;
/// Rate control leaves a tenth of a VC0706's buffer for a scene that gets busier.
constexpr std::size_t max_safe_bytes = 58000;

}  // namespace

void Compression::send(int level)
{
    state_.set("compression", set_compression(state_.address(), byte_of(level)));
    sent_level_ = wanted_level_ = level;
}

void Compression::set(int level)
{
    const auto& range = state_.model.compression;
    if (!range.contains(level)) {
        throw Error{Error::Kind::refused,
                    concat(state_.title(), " takes compression from ", range.min, " to ", range.max,
                           ", not ", level, ".")};
    }
    is_rate_controlled_ = false;
    if (sent_level_ != level) {
        send(level);
    }
}

void Compression::reapply()
{
    if (wanted_level_ && sent_level_ != wanted_level_) {
        send(*wanted_level_);
    }
}

int Compression::steps() const
{
    return is_refused_ ? 0 : rate_control_steps;
}

void Compression::set_step(int step, const Format& size)
{
    const auto& model = state_.model;
    if (history_.size != size) {
        history_ = {.size = size};
    }
    const int least = std::max(static_cast<int>(model.compression.min), finest_useful);
    const int most = model.family == Family::megapixel ? coarsest_megapixel
                                                       : static_cast<int>(model.compression.max);
    int level = std::max(least + (most - least) * step / (rate_control_steps - 1),
                         overflow_.level() > 0 ? history_.floor : 0);
    if (model.family == Family::vga) {
        // At worst, a picture's length is inversely proportional to the level. `safe` is the level
        // that then gives max_safe_bytes. A change of fewer than 4 levels is not worth making.
        const auto safe =
            static_cast<int>(history_.good_level * history_.good_bytes / max_safe_bytes);
        level =
            std::max({level, std::abs(safe - history_.good_level) < 4 ? history_.good_level : safe,
                      size.width >= 640 ? finest_at_vga : 0});
    }
    level = std::min(level, most);
    is_rate_controlled_ = true;
    if (const auto refusal =
            sent_level_ != level ? refusal_of([&] { send(level); }) : std::nullopt) {
        is_refused_ = true;
        state_.context.listener.warn(
            Error{refusal->origin(), "rate-control cannot work. ", refusal->what()});
    }
}

void Compression::note_picture(std::size_t bytes)
{
    history_.good_level = sent_level_.value_or(0);
    history_.good_bytes = bytes;
    overflow_.succeeded();
}

std::optional<Error> Compression::diagnose(bool has_overflowed, const Format& size)
{
    if (!sent_level_) {
        return std::nullopt;
    }
    const int level = *sent_level_;
    // No source says what an overflow looks like, so any failure below the last good level is
    // treated as one.
    if (is_rate_controlled_ && (has_overflowed || level < history_.good_level)) {
        history_.floor = std::max(level + 8 + level / 4, std::min(history_.good_level, 2 * level));
        state_.context.listener.log(concat("no picture at compression ", level, ": staying at ",
                                           history_.floor, " or more"));
        if (overflow_.level() == 0) {
            overflow_.climb();
        }
    }
    const bool is_likely =
        state_.model.family == Family::vga && size.width >= 640 && level < finest_at_vga;
    if (!has_overflowed && !is_likely) {
        return std::nullopt;
    }
    Error error{Error::Kind::damaged,
                concat(state_.title(), " gives no whole picture at compression=", level, ": ",
                       has_overflowed ? "it overflows" : "it is likely to overflow",
                       " the camera's 64 KB buffer. Raise compression.")};
    if (!is_rate_controlled_ && has_overflowed && std::exchange(warned_of_, level) != level) {
        state_.context.listener.warn(error);
    }
    return error;
}

}  // namespace serialcam::ptc
