#include "protocol/devices/ptc/compression.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr int rate_control_steps = 24;
/// Finer levels grow a picture for no gain that can be seen.
constexpr int finest_useful = 0x10;
/// At 640x480, a VC0706 is reported to overflow below about 40.
constexpr int finest_at_vga = 44;
/// Putal's firmware takes one more than Spinel's, and nothing tells them apart for sure.
constexpr int coarsest_megapixel = 0x8F;
/// Rate control leaves a tenth of a VC0706's buffer for a scene that gets busier.
constexpr std::size_t roomy_bytes = 58000;

}  // namespace

void Compression::send(int level)
{
    unit_.set("compression", set_compression(unit_.address(), byte_of(level)));
    told_ = wanted_ = level;
}

void Compression::set(int level)
{
    const auto& range = unit_.model.compression;
    if (!range.contains(level)) {
        throw Error{Error::Kind::refused,
                    concat(unit_.title(), " takes compression from ", range.min, " to ", range.max,
                           ", not ", level, ".")};
    }
    is_steered_ = false;
    if (told_ != level) {
        send(level);
    }
}

void Compression::renew()
{
    if (wanted_ && told_ != wanted_) {
        send(*wanted_);
    }
}

int Compression::steps() const
{
    return is_refused_ ? 0 : rate_control_steps;
}

void Compression::set_step(int step, const Format& size)
{
    const auto& model = unit_.model;
    if (known_.size != size) {
        known_ = {.size = size};
    }
    const int least = std::max(static_cast<int>(model.compression.min), finest_useful);
    const int most = model.family == Family::megapixel ? coarsest_megapixel
                                                       : static_cast<int>(model.compression.max);
    int level = std::max(least + (most - least) * step / (rate_control_steps - 1), known_.floor);
    if (model.family == Family::vga) {
        // At worst, the bytes grow as the level falls. A change of a few levels is not worth
        // making.
        const auto safe = static_cast<int>(known_.good_level * known_.good_bytes / roomy_bytes);
        level = std::max({level, std::abs(safe - known_.good_level) < 4 ? known_.good_level : safe,
                          size.width >= 640 ? finest_at_vga : 0});
    }
    level = std::min(level, most);
    is_steered_ = true;
    if (const auto refusal = told_ != level ? refusal_of([&] { send(level); }) : std::nullopt) {
        is_refused_ = true;
        unit_.context.listener.warn(
            Error{refusal->kind(), "rate-control cannot work. ", refusal->what()});
    }
}

void Compression::note_picture(std::size_t bytes)
{
    known_.good_level = told_.value_or(0);
    known_.good_bytes = bytes;
}

std::optional<Error> Compression::blame(bool has_overflowed, const Format& size)
{
    if (!told_) {
        return std::nullopt;
    }
    const int level = *told_;
    // Nobody has described how an overflow shows, so any failure at a finer level may be one.
    if (is_steered_ && (has_overflowed || level < known_.good_level)) {
        known_.floor = std::max(level + 8 + level / 4, std::min(known_.good_level, 2 * level));
        unit_.context.listener.log(
            concat("no picture at compression ", level, ": staying at ", known_.floor, " or more"));
        unit_.context.remedies.note("overflow", concat("compression from ", known_.floor));
    }
    const bool is_likely =
        unit_.model.family == Family::vga && size.width >= 640 && level < finest_at_vga;
    if (!has_overflowed && !is_likely) {
        return std::nullopt;
    }
    const Error error{Error::Kind::damaged,
                      concat(unit_.title(), " gives no whole picture at compression=", level, ": ",
                             has_overflowed ? "it overflows" : "it is likely to overflow",
                             " the camera's 64 KB buffer. Raise compression.")};
    if (!is_steered_ && has_overflowed && std::exchange(warned_of_, level) != level) {
        unit_.context.listener.warn(error);
    }
    return error;
}

}  // namespace serialcam::ptc
