// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Time for the protocol core: the Clock that every wait goes through, the Notifier that ends a wait
// early, and the time that bytes take on a serial line.

#pragma once

#include <chrono>
#include <mutex>
#include <stop_token>

namespace serialcam {

using namespace std::chrono_literals;

using Duration = std::chrono::nanoseconds;
using Time = std::chrono::time_point<std::chrono::steady_clock, Duration>;

inline constexpr Time never = Time::max();

/// An interface, so that tests can replace time.
class Clock {
public:
    virtual ~Clock() = default;
    [[nodiscard]] virtual Time now() const = 0;
    /// Returns at `deadline`, or as soon as `stop` is requested.
    virtual void sleep_until(Time deadline, const std::stop_token& stop) = 0;
};

Clock& steady_clock();

/// The wall clock, as the time since 1970. It can jump, so no wait is measured with it.
Duration unix_now();
/// For tests: makes unix_now() return what `source` does. Null brings the real clock back.
void replace_wall_clock(Duration (*source)());

/// Wakes threads that sleep on a Clock. Call Notifier::token(), check the condition, and then
/// sleep on the token. In this order, a notify() between the check and the sleep is not missed.
class Notifier {
public:
    [[nodiscard]] std::stop_token token() const;
    void notify();

private:
    mutable std::mutex mutex_;
    std::stop_source source_;
};

constexpr double to_seconds(Duration duration)
{
    return std::chrono::duration<double>{duration}.count();
}

constexpr std::int64_t to_milliseconds(Duration duration)
{
    return duration / 1ms;
}

/// How long `bytes` take at `baud`, with a start and a stop bit each.
constexpr Duration wire_time(std::size_t bytes, int baud)
{
    return Duration{static_cast<std::int64_t>(static_cast<double>(bytes) * 1e10 / baud)};
}

}  // namespace serialcam
