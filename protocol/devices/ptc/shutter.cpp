// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/shutter.hpp"

#include "protocol/driver/camera.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr Duration encoding_time = 2s;
constexpr std::size_t plain_length_size = 4;
constexpr std::size_t long_length_size = 10;
constexpr Duration least_margin = 4ms;
/// The level of `lost_command_` at which no command is sent ahead.
constexpr int one_at_a_time = 3;

}  // namespace

Shutter::Shutter(DriverState& state)
    : state_{state},
      lost_command_{state.context,
                    "lost-command",
                    {Ladder::lasting("wider spacing"), Ladder::lasting("widest spacing"),
                     Ladder::lasting("one at a time")}}
{
}

void Shutter::wait_longer()
{
    freeze_pace_.wait_longer(true);
    encoding_pace_.wait_longer(true);
}

void Shutter::expect_busy(const Pace& pace)
{
    const auto longest = pace.measured() ? pace.allowance(pace.first_guess()) : longest_wait;
    state_.exchange.expect_busy_until(state_.now() + longest);
}

Reply Shutter::timed_ask(ByteView command, Pace& pace, bool& was_sent_once)
{
    auto& exchange = state_.exchange;
    const auto ask_once = [&] {
        const auto needs = pace.allowance();
        const auto first_ping_ends_at = state_.now() + needs + 2 * state_.context.timeout();
        expect_busy(pace);
        // If the camera is lost now, or misses a ping too, it may only be slow.
        pace.wait_longer(true);
        auto reply = exchange.try_ask(command, needs, 1);
        pace.wait_longer(!reply && state_.now() > first_ping_ends_at);
        return reply;
    };
    auto reply = ask_once();
    if (!reply) {
        was_sent_once = false;
        reply = ask_once();
    }
    if (!reply) {
        reply = exchange.ask(command, pace.allowance(pace.first_guess()), 2);
    }
    if (reply->succeeded) {
        // Up to a quarter of the round trip is taken for the link's jitter.
        const auto trip = state_.channel.timing().round_trip();
        const auto own = state_.now() - exchange.sent_at() - trip;
        pace.record(own > trip / 4 ? own : 0s);
    }
    return *reply;
}

Bytes Shutter::resume_command() const
{
    return ptc::resume(state_.address(), resume_method.uses_datasheet_code);
}

void Shutter::resume()
{
    if (!frozen_) {
        return;
    }
    // The datasheet's code (02) is only a guess. Go back to 03 if the camera ignores it, or refuses
    // it six times.
    for (int tries = 1; resume_method.uses_datasheet_code && !takes_datasheet_resume_; ++tries) {
        const auto reply = state_.exchange.try_ask(resume_command(), resume_pace_.allowance());
        takes_datasheet_resume_ = reply && reply->succeeded;
        resume_method.uses_datasheet_code = reply && (reply->succeeded || tries < 6);
    }
    try {
        bool was_sent_once = true;
        frozen_ =
            !skips_resume_ && !timed_ask(resume_command(), resume_pace_, was_sent_once).succeeded;
    } catch (const Unanswered&) {
        if (state_.model.family != Family::megapixel || resume_pace_.measured()) {
            throw;
        }
        skips_resume_ = true;
        frozen_ = false;
    }
    resumed_at_ = state_.now();
}

Time Shutter::freeze()
{
    auto& channel = state_.channel;
    const auto deadline = state_.now() + encoding_pace_.allowance(encoding_time);
    for (int tries = 0; tries < 4 || state_.now() < deadline; ++tries) {
        // A VGA camera sends the same picture until it is resumed.
        resume();
        if (std::exchange(frozen_, true) && state_.model.family != Family::megapixel) {
            channel.pause(50ms);
            continue;
        }
        channel.pause_until(resumed_at_ + resume_method.pause);
        // After a retry it is unknown which command froze the picture, and so when. Take another.
        bool was_sent_once = true;
        const bool succeeded =
            timed_ask(ptc::freeze(state_.address()), freeze_pace_, was_sent_once).succeeded;
        if (succeeded && was_sent_once) {
            return state_.exchange.sent_at();
        }
        channel.pause(succeeded ? 0ms : 50ms);
    }
    encoding_pace_.wait_longer(false);
    throw state_.damaged("fails to take a picture");
}

Bytes Shutter::length_command() const
{
    return uses_crc_ ? get_long_length(state_.address()) : get_length(state_.address());
}

FrozenPicture Shutter::parse_length(const Reply& reply) const
{
    const ByteView data{reply.data};
    if (data.size() != plain_length_size && data.size() != long_length_size) {
        return {};
    }
    return {.length = big_endian(data.first(plain_length_size)),
            .crc = uses_crc_ && data.size() == long_length_size
                       ? std::optional<std::uint16_t>{big_endian(data.last(2))}
                       : std::nullopt};
}

FrozenPicture Shutter::query_length(const Format& largest)
{
    const auto start = state_.now();
    const auto deadline =
        start + encoding_pace_.allowance(encoding_time) + state_.context.timeout();
    encoding_pace_.wait_longer(false);
    for (Duration pause = 5ms;; pause = std::min<Duration>(pause * 3 / 2, 100ms)) {
        const bool is_last = state_.now() >= deadline;
        bool was_sent_once = true;
        const auto reply = timed_ask(length_command(), length_pace_, was_sent_once);
        if (auto frozen = parse_length(reply); frozen.length != 0) {
            encoding_pace_.record(state_.now() - start);
            check_jpeg_length(state_.channel, largest, frozen.length);
            return frozen;
        }
        if (is_last) {
            uses_crc_ = uses_crc_ && reply.succeeded;
            throw state_.damaged("has no picture in its frame buffer");
        }
        state_.channel.pause(pause);
    }
}

bool Shutter::try_crc()
{
    const auto timeout = state_.channel.allow(length_pace_.allowance());
    const bool is_likely = state_.model.family == Family::megapixel;
    uses_crc_ = false;
    for (int tries = 0; tries < (is_likely ? 3 : 1); ++tries) {
        const auto reply = state_.exchange.attempt(get_long_length(state_.address()), timeout);
        uses_crc_ = reply && reply->data.size() == long_length_size;
        if (uses_crc_ || (reply && tries > 0)) {
            break;
        }
    }
    return uses_crc_;
}

std::optional<FrozenPicture> Shutter::take_pipelined(Duration margin)
{
    auto& channel = state_.channel;
    auto& exchange = state_.exchange;
    const auto trip = channel.timing().round_trip();
    const auto freeze_command = ptc::freeze(state_.address());
    const auto length_query = length_command();
    channel.fill_arrived();
    exchange.read_unsolicited();

    // A Putal camera ignores commands while it works or replies, so they must be spaced out.
    int missing_acks = 1;
    if (std::exchange(frozen_, true) && !skips_resume_) {
        resumed_at_ =
            exchange.send(resume_command()) + resume_pace_.measured().value_or(0s) + margin;
        ++missing_acks;
    }
    channel.pause_until(resumed_at_ + resume_method.pause + channel.wire_time(5));
    const auto exposed_at = exchange.send(freeze_command);

    // The length is 0 until the picture is encoded, so it is asked for several times. The spare
    // replies arrive before the picture's data, and the read skips them.
    auto step =
        std::max(margin / 4, 2ms + channel.wire_time(20)) + length_pace_.measured().value_or(0s);
    const auto first = exposed_at + freeze_pace_.measured().value_or(0s) + encoding_wait_ + step;
    int queries = 0;
    for (auto due = first; queries == 0 || due < first + trip * 3 / 4; ++queries) {
        channel.pause_until(due);
        due = exchange.send(length_query) + step;
        step = step * 5 / 4;
    }

    // The resume and the freeze have identical replies. A length is trusted only if both came
    // before it; otherwise it may be that of the old picture.
    const auto last_due = exchange.sent_at() + trip + margin + channel.gap();
    const auto deadline = exchange.sent_at() + freeze_pace_.allowance() + state_.context.timeout();
    bool is_refused = false;
    FrozenPicture frozen;
    int zeros = 0;
    while (frozen.length == 0 && zeros < queries) {
        const auto answer =
            exchange.await({freeze_command, length_query}, missing_acks > 0 ? deadline : last_due);
        if (!answer && missing_acks > 0) {
            freeze_pace_.forget();  // It may have become slow, which only timed_ask() measures.
            expect_busy(freeze_pace_);
            exchange.resynchronise();
        }
        if (!answer || (answer->command_index == 1 && missing_acks > 0)) {
            break;
        }
        if (answer->command_index == 0 && missing_acks > 0) {
            --missing_acks;
            is_refused = is_refused || !answer->reply.succeeded;
        } else {
            frozen = parse_length(answer->reply);
            zeros += frozen.length == 0 ? 1 : 0;
        }
    }
    exchange.check_not_restarted();
    if (missing_acks > 0) {
        ++state_.context.counters.retries;
        margin_.reset();
        lost_command_.climb();
    }
    if (missing_acks > 0 || is_refused) {
        return std::nullopt;
    }
    if (lost_command_.level() == 0) {
        const auto jitter = std::min(channel.timing().longest_pause(state_.now()), margin);
        margin_ = std::max({least_margin, jitter, margin * 63 / 64});
    }
    lost_command_.succeeded();
    if (frozen.length == 0) {
        encoding_wait_ = std::min(encoding_wait_ + trip / 2, encoding_time);
    } else if (zeros == 0) {
        encoding_wait_ = encoding_wait_ * 7 / 8;
    }
    frozen.exposed_at = exposed_at;
    return frozen;
}

FrozenPicture Shutter::take(const Format& largest)
{
    const auto trip = state_.channel.timing().round_trip();
    const bool is_slow_link = state_.exchange.has_long_round_trip();
    std::optional<FrozenPicture> frozen;
    if (const auto level = static_cast<int>(lost_command_.level()); level == one_at_a_time) {
        lost_command_.succeeded();
    } else if (is_slow_link && freeze_pace_.measured()) {
        frozen = take_pipelined(level > 0 ? trip * level * 3 / 10 : margin_.value_or(trip / 5));
    }
    const auto asked_at = frozen ? frozen->exposed_at : freeze();
    if (!frozen || frozen->length == 0) {
        frozen = query_length(largest);
    }
    check_jpeg_length(state_.channel, largest, frozen->length);
    frozen->exposed_at = asked_at + (is_slow_link ? trip / 2 : 0s);
    return *frozen;
}

}  // namespace serialcam::ptc
