#include "protocol/devices/ptc/shutter.hpp"

#include "protocol/driver/camera.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr Duration encoding_time = 2s;
constexpr std::size_t plain_length_size = 4;
constexpr std::size_t long_length_size = 10;

}  // namespace

Duration Shutter::Pace::needs() const
{
    return seen ? 2 * *seen + 100ms : generous;
}

Reply Shutter::ask(ByteView command, Pace& pace, bool& is_sure)
{
    auto& exchange = unit_.exchange;
    auto reply = exchange.offer(command, pace.needs(), 1);
    if (!reply) {
        is_sure = false;
        reply = exchange.offer(command, pace.needs(), 1);
    }
    if (!reply) {
        reply = exchange.ask(command, std::max(pace.generous, pace.needs()), 2);
    }
    if (reply->done) {
        // A small excess is the link's jitter. One late reply fades away.
        const auto trip = unit_.channel.timing().round_trip();
        const auto own = unit_.now() - exchange.sent_at() - trip;
        pace.seen = std::max(own > trip / 4 ? own : 0s, pace.usual() / 2);
    }
    return *reply;
}

Bytes Shutter::resume_command() const
{
    return ptc::resume(unit_.address(), habit.resumes_as_datasheet);
}

void Shutter::resume()
{
    if (!frozen_) {
        return;
    }
    // The datasheet's code is only a guess, which a unit may turn down or pass over.
    for (int tries = 1; habit.resumes_as_datasheet && !takes_datasheet_resume_; ++tries) {
        const auto reply = unit_.exchange.offer(resume_command(), resuming_.needs());
        takes_datasheet_resume_ = reply && reply->done;
        habit.resumes_as_datasheet = reply && (reply->done || tries < 6);
    }
    try {
        bool is_sure = true;
        frozen_ = !skips_resume_ && !ask(resume_command(), resuming_, is_sure).done;
    } catch (const Unanswered&) {
        if (unit_.model.family != Family::megapixel || resuming_.seen) {
            throw;
        }
        skips_resume_ = true;
        frozen_ = false;
    }
    resumed_at_ = unit_.now();
}

Time Shutter::freeze()
{
    auto& channel = unit_.channel;
    const auto deadline = unit_.now() + encoding_time;
    for (int tries = 0; tries < 4 || unit_.now() < deadline; ++tries) {
        // A VGA camera sends the same picture until it is resumed.
        resume();
        if (std::exchange(frozen_, true) && unit_.model.family != Family::megapixel) {
            channel.pause(50ms);
            continue;
        }
        channel.pause_until(resumed_at_ + habit.pause);
        // If it took several tries, nobody knows which one froze the picture.
        bool is_sure = true;
        const bool done = ask(ptc::freeze(unit_.address()), freezing_, is_sure).done;
        if (done && is_sure) {
            return unit_.exchange.sent_at();
        }
        channel.pause(done ? 0ms : 50ms);
    }
    throw unit_.damaged("fails to take a picture");
}

Bytes Shutter::length_command() const
{
    return uses_crc_ ? get_long_length(unit_.address()) : get_length(unit_.address());
}

Frozen Shutter::read_length(const Reply& reply) const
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

Frozen Shutter::measure(const Format& largest)
{
    const auto deadline = unit_.now() + encoding_time + unit_.context.timeout();
    for (Duration pause = 5ms;; pause = std::min<Duration>(pause * 3 / 2, 100ms)) {
        const bool is_last = unit_.now() >= deadline;
        bool is_sure = true;
        const auto reply = ask(length_command(), measuring_, is_sure);
        if (auto frozen = read_length(reply); frozen.length != 0) {
            check_jpeg_length(unit_.channel, largest, frozen.length);
            return frozen;
        }
        if (is_last) {
            uses_crc_ = uses_crc_ && reply.done;
            throw unit_.damaged("has no picture in its frame buffer");
        }
        unit_.channel.pause(pause);
    }
}

bool Shutter::try_crc()
{
    const auto patience = unit_.channel.allow(measuring_.needs());
    const bool is_likely = unit_.model.family == Family::megapixel;
    uses_crc_ = false;
    for (int tries = 0; tries < (is_likely ? 3 : 1); ++tries) {
        const auto reply = unit_.exchange.attempt(get_long_length(unit_.address()), patience);
        uses_crc_ = reply && reply->data.size() == long_length_size;
        if (uses_crc_ || (reply && tries > 0)) {
            break;
        }
    }
    return uses_crc_;
}

void Shutter::widen_margin()
{
    ++unit_.context.counters.retries;
    least_margin_ = *margin_ * 5 / 4;
    margin_ = *margin_ * 3 / 2 + 2ms;
    const bool gives_up = *margin_ >= unit_.channel.timing().round_trip();
    const auto* const remedy = gives_up ? "one at a time" : "wider spacing";
    unit_.context.listener.log(concat("a command sent ahead was lost: trying ", remedy));
    unit_.context.remedies.note("lost-command", remedy);
}

std::optional<Frozen> Shutter::send_ahead()
{
    auto& channel = unit_.channel;
    auto& exchange = unit_.exchange;
    const auto trip = channel.timing().round_trip();
    const auto freeze_command = ptc::freeze(unit_.address());
    const auto length_query = length_command();
    channel.fill(channel.pending().size() + 1, 0s);
    exchange.overhear();

    // A Putal camera is deaf while it works and while it replies.
    int owed = 1;
    if (std::exchange(frozen_, true) && !skips_resume_) {
        resumed_at_ = exchange.send(resume_command()) + resuming_.usual() + *margin_;
        ++owed;
    }
    channel.pause_until(resumed_at_ + habit.pause + channel.wire_time(5));
    const auto exposed_at = exchange.send(freeze_command);

    // The length is 0 until the picture is encoded, so it is asked for several times. The replies
    // that are not needed come before the picture's data, and are passed over.
    auto step = std::max(*margin_ / 4, 2ms + channel.wire_time(20)) + measuring_.usual();
    const auto first = exposed_at + freezing_.usual() + encoding_ + step;
    int queries = 0;
    for (auto due = first; queries == 0 || due < first + trip * 3 / 4; ++queries) {
        channel.pause_until(due);
        due = exchange.send(length_query) + step;
        step = step * 5 / 4;
    }

    // The resume and the freeze have the same reply, so both must be counted before any length.
    const auto last_due = exchange.sent_at() + trip + *margin_ + channel.gap();
    const auto deadline = exchange.sent_at() + freezing_.needs() + unit_.context.timeout();
    bool is_refused = false;
    Frozen frozen;
    int zeros = 0;
    while (frozen.length == 0 && zeros < queries) {
        const auto answer =
            exchange.await({freeze_command, length_query}, owed > 0 ? deadline : last_due);
        if (!answer && owed > 0) {
            exchange.resynchronise();
        }
        if (!answer || (answer->to == 1 && owed > 0)) {
            break;
        }
        if (answer->to == 0 && owed > 0) {
            --owed;
            is_refused = is_refused || !answer->reply.done;
        } else {
            frozen = read_length(answer->reply);
            zeros += frozen.length == 0 ? 1 : 0;
        }
    }
    exchange.check_not_restarted();
    if (owed > 0) {
        widen_margin();
    }
    if (owed > 0 || is_refused) {
        return std::nullopt;
    }
    margin_ = std::max(least_margin_, *margin_ * 63 / 64);
    if (frozen.length == 0) {
        encoding_ = std::min(encoding_ + trip / 2, encoding_time);
    } else if (zeros == 0) {
        encoding_ = encoding_ * 7 / 8;
    }
    frozen.exposed_at = exposed_at;
    return frozen;
}

Frozen Shutter::take(const Format& largest)
{
    const auto trip = unit_.channel.timing().round_trip();
    const bool is_far = unit_.exchange.is_far();
    std::optional<Frozen> frozen;
    if (is_far && freezing_.seen && margin_.value_or(0s) < trip) {
        margin_ = margin_.value_or(trip / 5);
        frozen = send_ahead();
    }
    const auto asked_at = frozen ? frozen->exposed_at : freeze();
    if (!frozen || frozen->length == 0) {
        frozen = measure(largest);
    }
    check_jpeg_length(unit_.channel, largest, frozen->length);
    frozen->exposed_at = asked_at + (is_far ? trip / 2 : 0s);
    return *frozen;
}

}  // namespace serialcam::ptc
