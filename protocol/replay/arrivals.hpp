// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The queue of bytes that a replay has yet to give the host, each with the time at which it is due.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"

#include <deque>

namespace serialcam::replay {

class Arrivals {
public:
    /// The first of `bytes` is due at `start`, and the others follow evenly over `length`.
    void add(Bytes bytes, Time start, Duration length);
    /// Moves the bytes that are due into `into`, and returns how many those were.
    std::size_t take(std::span<std::uint8_t> into, Time now);

    void drop_later_than(Time time);
    /// Makes all bytes due at `time`, at the latest.
    void make_due_by(Time time);

    [[nodiscard]] std::size_t size() const { return size_; }
    /// `never` if there are none.
    [[nodiscard]] Time next_due() const;
    [[nodiscard]] std::optional<Time> last_due() const;

private:
    struct Run {
        Bytes bytes;
        Time start;
        Duration each;

        [[nodiscard]] Time due(std::size_t index) const;
        [[nodiscard]] std::size_t count_due_by(Time time) const;
    };

    /// No run is empty.
    std::deque<Run> runs_;
    /// How many bytes of the first run the host has had.
    std::size_t taken_ = 0;
    std::size_t size_ = 0;
};

}  // namespace serialcam::replay
