// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/repeat_detector.hpp"

#include "protocol/image/flatness.hpp"
#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr std::size_t head_size = 16;
constexpr std::size_t sample_size = 64;
/// A reset that did not change a picture is tried again for that picture only this often.
constexpr Duration futile_reset_period = 1h;
/// How often a flat picture is taken with both resume codes and a long pause.
constexpr Duration look_period = 1min;
constexpr Duration long_pause = 1500ms;
/// By the ladder's level.
constexpr std::array<Shutter::ResumeMethod, 6> methods{
    {{}, {100ms}, {400ms}, {0ms, true}, {long_pause}, {400ms, true}}};

/// The sample is taken near the end of the JPEG, since any earlier difference shifts the bits
/// there.
std::size_t sample_place(std::size_t length)
{
    return (length - std::min(length, sample_size + 32)) / Downloader::alignment *
           Downloader::alignment;
}

/// A VC0706 starts each JPEG with a comment, whose first four bytes are a frame count and a clock.
bool has_frame_counter(ByteView head)
{
    return head.size() == head_size &&
           starts_with(head, Bytes{0xFF, 0xD8, 0xFF, 0xFE, 0x00, 0x24}) &&
           big_endian(head.subspan(6, 4)) != 0;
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
    // A test picture that may be flat gets only the quick remedies.
    const auto is_certain = [this] { return is_stale_; };
    return {Ladder::lasting("pause"),
            Ladder::lasting("longer pause"),
            Ladder::lasting("other resume"),
            Ladder::lasting("long pause", is_certain),
            Ladder::lasting("other resume and pause", is_certain),
            {"wake", [this] { state_.channel.pause_until(state_.exchange.wake()); }, is_certain},
            Ladder::reset(
                [this, reset = std::move(reset)] {
                    reset_for_ = last_.hash;
                    reset_at_ = state_.now();
                    reset();
                },
                [this] { return is_reset_worth_trying(); })};
}

bool RepeatDetector::is_reset_worth_trying() const
{
    return is_stale_ && state_.context.budget.resets_left() > 0 &&
           (!reset_at_ || last_.hash != reset_for_ ||
            state_.now() >= *reset_at_ + futile_reset_period);
}

bool RepeatDetector::looks_the_same(const FrozenPicture& frozen)
{
    return frozen.length == last_.length && !last_.sample.empty() &&
           downloader_.peek(last_.sample_at, sample_size) == last_.sample &&
           downloader_.peek(0, head_size) == last_.head;
}

void RepeatDetector::note_change()
{
    ladder_.succeeded();
    shutter_.resume_method = methods.at(ladder_.level());
    is_stale_ = is_climbing_ = has_given_up_ = false;
    look_at_ = never;
}

void RepeatDetector::note_flat_repeat()
{
    // In the dark, a camera that needs a pause or the other resume code looks healthy, and would
    // stay black after dawn. So until the method in use is proven, use those now and then. A
    // picture with detail then shows up the repeats.
    shutter_.resume_method = methods.at(ladder_.level());
    const auto now = state_.now();
    if (proven_level_ != ladder_.level() && now >= look_at_) {
        // The usual resume follows, so that a healthy camera takes a new picture too.
        state_.exchange.try_ask(resume(state_.address(), true), {}, 1);
        shutter_.resume_method.pause = long_pause;
        look_at_ = never;
    }
    look_at_ = std::min(look_at_, now + look_period);
}

bool RepeatDetector::climb()
{
    if (has_given_up_ && !is_reset_worth_trying()) {
        return false;
    }
    is_climbing_ = ladder_.climb();
    has_given_up_ = !is_climbing_ && is_stale_;
    shutter_.resume_method = methods.at(ladder_.level());
    if (has_given_up_ && last_.hash && std::exchange(warned_of_, last_.hash) != last_.hash) {
        state_.context.listener.warn(
            Error{Error::Kind::damaged, state_.title(),
                  " sends the same picture again, whatever is tried, so its pictures may be old. "
                  "Switch it off and on."});
    }
    return is_climbing_;
}

bool RepeatDetector::rejects_test_picture(const FrozenPicture& frozen, const Format& size)
{
    const auto at = sample_place(frozen.length);
    const Fingerprint seen{
        .length = frozen.length,
        .head = excerpt(downloader_.header(), 0, head_size),
        .sample_at = at,
        .sample = frozen.length >= sample_size ? downloader_.peek(at, sample_size) : Bytes{}};
    if (seen.has_parts_of(last_)) {
        const bool guess = !has_frame_counter(seen.head) && may_be_flat(frozen.length, size);
        // Its size was expected to differ, so even a flat picture is worth the quick remedies.
        is_stale_ = !last_.may_repeat.value_or(guess);
        return climb();
    }
    note_change();
    last_ = seen;
    return false;
}

bool RepeatDetector::rejects(const FrozenPicture& frozen)
{
    return is_climbing_ && looks_the_same(frozen) && climb();
}

bool RepeatDetector::rejects(const FrozenPicture& frozen, const Picture& picture)
{
    const ByteView jpeg{picture.data};
    const auto at = sample_place(frozen.length);
    Fingerprint seen{frozen.length, excerpt(jpeg, 0, head_size), at, excerpt(jpeg, at, sample_size),
                     std::hash<std::string_view>{}(as_text(jpeg))};
    const bool is_repeat = last_.hash ? seen.hash == last_.hash : seen.has_parts_of(last_);
    if (!is_repeat) {
        // The picture after a test picture, or after another method, proves nothing.
        if (last_.hash && shutter_.resume_method == methods.at(ladder_.level())) {
            proven_level_ = ladder_.level();
        }
        note_change();
        last_ = std::move(seen);
        return false;
    }
    last_.hash = seen.hash;
    if (!last_.may_repeat) {
        last_.may_repeat = !has_frame_counter(last_.head) && is_flat(jpeg, picture.format);
    }
    is_stale_ = !*last_.may_repeat;
    if (!is_stale_) {
        note_flat_repeat();
        return false;
    }
    return climb();
}

}  // namespace serialcam::ptc
