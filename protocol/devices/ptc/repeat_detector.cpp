#include "protocol/devices/ptc/repeat_detector.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr std::size_t head_size = 16;
constexpr std::size_t sample_size = 64;

/// Near the end, where any difference before it has shifted the bits.
std::size_t sample_place(std::size_t length)
{
    return (length - std::min(length, sample_size + 32)) / FrameBuffer::alignment *
           FrameBuffer::alignment;
}

Bytes excerpt(ByteView bytes, std::size_t from, std::size_t count)
{
    const auto part = from + count <= bytes.size() ? bytes.subspan(from, count) : ByteView{};
    return {part.begin(), part.end()};
}

}  // namespace

Freshness::Freshness(Unit& unit, Shutter& shutter, FrameBuffer& frame, std::function<void()> reset)
    : unit_{unit}, shutter_{shutter}, frame_{frame},
      ladder_{unit.context, "stale-picture", rungs(std::move(reset))}
{
}

std::vector<Ladder::Rung> Freshness::rungs(std::function<void()> reset)
{
    const auto adopt = [this](Duration pause, bool as_datasheet) {
        return [this, pause, as_datasheet] { shutter_.habit = {pause, as_datasheet}; };
    };
    // A match with a picture that nobody has had is not worth holding the first one up for long.
    const auto matters = [this] { return last_.hash.has_value(); };
    return {{"pause", adopt(100ms, false)},
            {"longer pause", adopt(400ms, false)},
            {"other resume", adopt(0s, true)},
            {"long pause", adopt(1500ms, false), matters},
            {"other resume and pause", adopt(400ms, true), matters},
            {"wake",
             [this] {
                 shutter_.habit = *before_;
                 unit_.channel.pause_until(unit_.exchange.wake());
             },
             matters},
            {"reset",
             [this, reset = std::move(reset)] {
                 shutter_.habit = *before_;
                 reset();
             },
             [this] { return last_.hash && !has_warned_; }}};
}

bool Freshness::looks_the_same(const Frozen& frozen)
{
    return frozen.length == last_.length && !last_.sample.empty() &&
           frame_.peek(last_.sample_at, sample_size) == last_.sample &&
           (last_.head.empty() || frame_.peek(0, head_size) == last_.head);
}

void Freshness::note_change()
{
    ladder_.succeeded();
    before_.reset();
    is_still_ = false;
}

bool Freshness::rejects_glimpse(const Frozen& frozen)
{
    if (looks_the_same(frozen)) {
        return !is_still_ && climb();
    }
    note_change();
    const auto at = sample_place(frozen.length);
    last_ = {.length = frozen.length,
             .sample_at = at,
             .sample = frozen.length >= sample_size ? frame_.peek(at, sample_size) : Bytes{}};
    return false;
}

bool Freshness::climb()
{
    before_ = before_.value_or(shutter_.habit);
    if (ladder_.climb()) {
        return true;
    }
    shutter_.habit = *std::exchange(before_, std::nullopt);
    is_still_ = true;
    if (last_.hash && !std::exchange(has_warned_, true)) {
        unit_.context.listener.warn(
            Error{Error::Kind::damaged, unit_.title(),
                  " sends the same picture again, whatever is tried. It is taken to be a scene "
                  "that does not change. Check that the lens is not covered."});
    }
    return false;
}

bool Freshness::rejects(const Frozen& frozen)
{
    return before_ && looks_the_same(frozen) && climb();
}

bool Freshness::rejects(const Frozen& frozen, ByteView jpeg)
{
    const auto hash = std::hash<std::string_view>{}(as_text(jpeg));
    const bool is_repeat = last_.hash
                               ? hash == last_.hash
                               : frozen.length == last_.length && !last_.sample.empty() &&
                                     excerpt(jpeg, last_.sample_at, sample_size) == last_.sample;
    if (is_repeat && !is_still_ && climb()) {
        return true;
    }
    if (!is_repeat) {
        note_change();
    }
    is_still_ = is_repeat && last_.hash;
    const auto at = sample_place(jpeg.size());
    last_ = {frozen.length, excerpt(jpeg, 0, head_size), at, excerpt(jpeg, at, sample_size), hash};
    return false;
}

}  // namespace serialcam::ptc
