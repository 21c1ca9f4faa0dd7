// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Estimates the latency that a source reports: the time from an exposure until its picture has
// arrived.

#pragma once

#include "protocol/base/clock.hpp"

namespace serialcam::gst {

/// The estimate rises at once and falls slowly, since each change makes the whole pipeline adjust.
class Latency {
public:
    [[nodiscard]] Duration get() const { return value_; }
    /// For a new size, of which no picture has been timed.
    void guess(Duration transfer);
    void record(Duration transfer);

private:
    Duration value_{};
    bool measured_ = false;
    /// The latest transfers in a row that needed less than half the latency: their count, and the
    /// longest.
    int short_count_ = 0;
    Duration longest_short_{};
};

}  // namespace serialcam::gst
