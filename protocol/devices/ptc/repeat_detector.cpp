// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/repeat_detector.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr std::size_t head_size = 16;
constexpr std::size_t sample_size = 64;
/// By the ladder's level.
constexpr std::array<Shutter::ResumeMethod, 6> methods{
    {{}, {100ms}, {400ms}, {0ms, true}, {1500ms}, {400ms, true}}};

/// The sample is taken near the end of the JPEG, since any earlier difference shifts the bits
/// there.
std::size_t sample_place(std::size_t length)
{
    return (length - std::min(length, sample_size + 32)) / Downloader::alignment *
           Downloader::alignment;
}

Bytes excerpt(ByteView bytes, std::size_t from, std::size_t count)
{
    const auto part = from + count <= bytes.size() ? bytes.subspan(from, count) : ByteView{};
    return {part.begin(), part.end()};
}

}  // namespace

RepeatDetector::RepeatDetector(DriverState& state, Shutter& shutter, Downloader& downloader,
                               std::function<void()> reset)
    : state_{state}, shutter_{shutter}, downloader_{downloader},
      ladder_{state.context, "stale-picture", rungs(std::move(reset))}
{
}

std::vector<Ladder::Rung> RepeatDetector::rungs(std::function<void()> reset)
{
    // The slow remedies are only for the repeat of a downloaded picture. A match with a test
    // picture is not worth delaying the first picture for.
    const auto matters = [this] { return last_.hash.has_value(); };
    return {Ladder::lasting("pause"),
            Ladder::lasting("longer pause"),
            Ladder::lasting("other resume"),
            Ladder::lasting("long pause", matters),
            Ladder::lasting("other resume and pause", matters),
            {"wake", [this] { state_.channel.pause_until(state_.exchange.wake()); }, matters},
            Ladder::reset(std::move(reset), [this] { return last_.hash && !has_warned_; })};
}

bool RepeatDetector::looks_the_same(const FrozenPicture& frozen)
{
    return frozen.length == last_.length && !last_.sample.empty() &&
           downloader_.peek(last_.sample_at, sample_size) == last_.sample &&
           (last_.head.empty() || downloader_.peek(0, head_size) == last_.head);
}

void RepeatDetector::note_change()
{
    ladder_.succeeded();
    shutter_.resume_method = methods.at(ladder_.level());
    is_climbing_ = false;
    is_still_ = false;
}

bool RepeatDetector::rejects_test_picture(const FrozenPicture& frozen)
{
    if (looks_the_same(frozen)) {
        return !is_still_ && climb();
    }
    note_change();
    const auto at = sample_place(frozen.length);
    last_ = {.length = frozen.length,
             .sample_at = at,
             .sample = frozen.length >= sample_size ? downloader_.peek(at, sample_size) : Bytes{}};
    return false;
}

bool RepeatDetector::climb()
{
    is_climbing_ = ladder_.climb();
    shutter_.resume_method = methods.at(ladder_.level());
    if (is_climbing_) {
        return true;
    }
    is_still_ = true;
    if (last_.hash && !std::exchange(has_warned_, true)) {
        state_.context.listener.warn(
            Error{Error::Kind::damaged, state_.title(),
                  " sends the same picture again, whatever is tried. It is taken to be a scene "
                  "that does not change. Check that the lens is not covered."});
    }
    return false;
}

bool RepeatDetector::rejects(const FrozenPicture& frozen)
{
    return is_climbing_ && looks_the_same(frozen) && climb();
}

bool RepeatDetector::rejects(const FrozenPicture& frozen, ByteView jpeg)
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
