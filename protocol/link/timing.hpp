// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"
#include "protocol/link/echo_filter.hpp"

namespace serialcam {

/// What a link adds to a device's own time. Every wait is derived from it. On a short wire it
/// adds nothing.
class LinkTiming {
public:
    /// A round trip of 1 s, with jitter and a gateway that packs bytes.
    static constexpr Duration slowest_trip = 1600ms;

    /// Allows for the slowest link, until the next record_trip().
    void assume_slowest();
    /// From a quick question's last byte to its answer's first.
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

/// Times the first answer to what the host sends. An adapter's echo is no answer.
class Stopwatch {
public:
    /// Times the next question, and still knows what it has heard.
    void restart();
    void sent(ByteView bytes, Time finished);
    /// `began` is when the first of `bytes` can have arrived.
    void received(ByteView bytes, Time began);

    /// From the first question. Nothing until an answer has begun.
    [[nodiscard]] std::optional<Duration> reading() const { return reading_; }
    /// Whether anything but echo has come, even before the first question.
    [[nodiscard]] bool has_heard() const { return has_heard_; }

private:
    EchoFilter echo_;
    std::optional<Time> asked_at_;
    std::optional<Duration> reading_;
    bool has_heard_ = false;
};

}  // namespace serialcam
