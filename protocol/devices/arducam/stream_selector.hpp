// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Chooses how a board is asked for pictures, as a stream or one at a time, by their measured speed.

#pragma once

#include "protocol/base/clock.hpp"

#include "protocol/driver/doubt.hpp"
#include <optional>

namespace serialcam::arducam {

/// The first mode is kept while it keeps the line full. If it does not, the other is measured once,
/// and the faster of the two is kept. If that is the other, the first is tried again now and then.
class StreamSelector {
public:
    struct Sample {
        bool streamed = false;
        /// The time to the picture's last byte: from when the board began to take it, and from its
        /// header.
        Duration whole{};
        Duration transfer{};
        /// What its bytes take at the baud rate.
        Duration on_the_wire{};
    };

    /// With `expects_slow_stream`, single pictures are tried first.
    explicit StreamSelector(bool expects_slow_stream = false)
        : starts_with_stream_{!expects_slow_stream}, stream_{starts_with_stream_}
    {
    }

    [[nodiscard]] bool favours_stream() const { return stream_; }
    void record(const Sample& sample);

private:
    bool starts_with_stream_;
    bool stream_;
    Doubt doubt_;
    /// Time lost by the slow pictures that have come in a row.
    Duration lost_{};
    int slow_ = 0;
    /// The time that a picture took in each mode, in multiples of its time on the wire.
    std::optional<double> stream_cost_;
    std::optional<double> single_cost_;
};

}  // namespace serialcam::arducam
