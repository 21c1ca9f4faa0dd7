// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/clock.hpp"

#include <optional>

namespace serialcam::arducam {

/// Chooses between a stream and single pictures by their measured speed. A way that keeps the line
/// full is kept; one that does not is compared with the other, and the faster wins.
class StreamSelector {
public:
    struct Sample {
        bool streamed = false;
        /// From the board's beginning on the picture, and from its header, to its last byte.
        Duration whole{};
        Duration transfer{};
        /// What its bytes take at the baud rate.
        Duration on_the_wire{};
    };

    /// `expects_slow_stream` has single pictures tried first.
    explicit StreamSelector(bool expects_slow_stream = false) : stream_{!expects_slow_stream} {}

    [[nodiscard]] bool favours_stream() const { return stream_; }
    void record(const Sample& sample);

private:
    bool stream_;
    /// Time lost by the slow pictures that have come in a row.
    Duration lost_{};
    int slow_ = 0;
    /// The time that each way took, in multiples of the time on the wire.
    std::optional<double> stream_cost_;
    std::optional<double> single_cost_;
};

}  // namespace serialcam::arducam
