// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/timing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace serialcam {
namespace {

/// The delays of a USB adapter. The drivers' own timeouts already include these.
constexpr Duration usual_trip = 30ms;
constexpr Duration usual_burst = 17ms;
constexpr Duration burst_half_life = 20s;
/// A busy machine can keep a thread waiting, but hardly for this long.
constexpr Duration shortest_hold_up = 500ms;

}  // namespace

void LinkTiming::assume_slowest()
{
    trips_ = 0;
    mean_ = slowest_trip * 3 / 4;
    deviation_ = slowest_trip / 16;
}

void LinkTiming::record_trip(Duration trip)
{
    // Smooth as TCP does (RFC 6298). The first trip may include the device's boot time, so a much
    // shorter second one replaces it.
    if (trips_ == 0 || (trips_ == 1 && trip < mean_ / 4)) {
        mean_ = trip;
        deviation_ = trip / 8;
    } else {
        deviation_ += (std::chrono::abs(trip - mean_) - deviation_) / 4;
        mean_ += (trip - mean_) / 8;
    }
    trips_ = std::min(trips_ + 1, 2);
}

void LinkTiming::record_burst(Duration held, Time now)
{
    if (held > burst(now)) {
        burst_ = held;
        burst_at_ = now;
    }
}

Duration LinkTiming::burst(Time now) const
{
    const auto left = std::exp2(-to_seconds(now - burst_at_) / to_seconds(burst_half_life));
    return std::chrono::duration_cast<Duration>(burst_ * std::min(left, 1.0));
}

Duration LinkTiming::allowance() const
{
    return std::max(mean_ + 4 * deviation_ - usual_trip, Duration{});
}

Duration LinkTiming::longest_pause(Time now) const
{
    return std::max((burst(now) - usual_burst) * 3 / 2, std::min(4 * deviation_, allowance()));
}

void BacklogWatch::note_read(Time now, Duration timeout, std::size_t count, Duration gap)
{
    const auto hold_up = now - std::exchange(last_read_at_, now) - timeout;
    const bool is_held_up = hold_up > shortest_hold_up;
    if (is_held_up) {
        over_at_ = now + hold_up;
    }
    is_behind_ = is_held_up || (is_behind_ && now < over_at_ && (was_full_ || now <= quiet_at_));
    was_full_ = is_full(count);
    if (is_held_up || was_full_) {
        quiet_at_ = now + gap;
    }
    if (is_behind_) {
        read_at_ = now;
    }
}

void Stopwatch::restart()
{
    echo_.clear();
    asked_at_.reset();
    reading_.reset();
}

void Stopwatch::sent(ByteView bytes, Time finished)
{
    constexpr std::size_t longest_echo = 1024;
    asked_at_ = asked_at_.value_or(finished);
    if (!reading_ && echo_.expected() < longest_echo) {
        echo_.note_sent(bytes);
    }
}

void Stopwatch::received(ByteView bytes, Time began)
{
    if (echo_.count_echo(bytes) == bytes.size()) {
        return;
    }
    heard_at_ = heard_at_.value_or(began);
    if (asked_at_ && !reading_) {
        reading_ = std::max(began - *asked_at_, Duration{});
    }
}

}  // namespace serialcam
