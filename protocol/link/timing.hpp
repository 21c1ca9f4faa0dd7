// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Measures a link for Channel: its round trip and its pauses, from which timeouts are derived, and
// the times at which this process was too slow to read it.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"
#include "protocol/link/echo_filter.hpp"

namespace serialcam {

/// The delay that a link adds to a device's own time. It is zero for a local serial port.
class LinkTiming {
public:
    /// A round trip of 1 s, with jitter and a gateway that packs bytes.
    static constexpr Duration slowest_trip = 1600ms;

    /// Allows for the slowest link, until the next record_trip().
    void assume_slowest();
    /// `trip` runs from the last byte of a command that is answered at once to the reply's first.
    void record_trip(Duration trip);
    /// The link held bytes back for this long, and then handed them over together.
    void record_burst(Duration held, Time now);

    [[nodiscard]] bool is_measured() const { return trips_ > 0; }
    /// The smoothed round trip.
    [[nodiscard]] Duration round_trip() const { return mean_; }
    /// What to add to any wait for an answer.
    [[nodiscard]] Duration allowance() const;
    /// What to add to a pause after which a device is taken to have stopped sending.
    [[nodiscard]] Duration longest_pause(Time now) const;

private:
    [[nodiscard]] Duration burst(Time now) const;

    int trips_ = 0;
    Duration mean_{};
    Duration deviation_{};
    Duration burst_{};
    Time burst_at_;
};

/// Notices when the host has not looked at the link for long, as when its process was stopped.
/// The bytes that it then finds are a backlog: nobody knows when they came.
class BacklogWatch {
public:
    /// A hold-up is seen only when a read lasts far longer than its timeout. So a driver that takes
    /// timestamps from the arrival of bytes must wait in reads of at most this length.
    static constexpr Duration longest_read = 200ms;

    /// Call it when nothing that came before `now` matters, as after sending a command.
    void restart(Time now) { last_read_at_ = now; }
    /// A read that was allowed `timeout` has brought `count` bytes. The rest of a backlog follows
    /// within `gap`.
    void note_read(Time now, Duration timeout, std::size_t count, Duration gap);

    /// When a backlog was last read.
    [[nodiscard]] Time read_at() const { return read_at_; }

    /// Whether a read brought as much as the kernel hands over at once, so that more may wait.
    static bool is_full(std::size_t count) { return count >= 4000; }

private:
    Time last_read_at_;
    Time read_at_;
    bool is_behind_ = false;
    bool was_full_ = false;
    /// The backlog is over if no full read has come by this time.
    Time quiet_at_;
    /// It is over at this time in any case, since a fast USB board fills every read.
    Time over_at_;
};

/// Times the first answer to what the host sends. An adapter's echo is no answer.
class Stopwatch {
public:
    /// Times the next command. has_heard() keeps its value.
    void restart();
    void sent(ByteView bytes, Time finished);
    /// `began` is when the first of `bytes` can have arrived.
    void received(ByteView bytes, Time began);

    /// The time from the end of the first command to its answer. Nothing until an answer has begun.
    [[nodiscard]] std::optional<Duration> reading() const { return reading_; }
    /// Whether anything but echo has come, even before the first question.
    [[nodiscard]] bool has_heard() const { return heard_at_.has_value(); }
    /// When the first such byte came.
    [[nodiscard]] std::optional<Time> heard_at() const { return heard_at_; }

private:
    EchoFilter echo_;
    std::optional<Time> asked_at_;
    std::optional<Duration> reading_;
    std::optional<Time> heard_at_;
};

}  // namespace serialcam
