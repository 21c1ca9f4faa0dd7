// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/clock.hpp"

namespace serialcam::gst {

/// How long after its exposure a picture can be counted on. It rises at once and falls slowly,
/// since each change makes the whole pipeline adjust.
class Latency {
public:
    [[nodiscard]] Duration get() const { return value_; }
    /// For a new size, of which no picture has been timed.
    void guess(Duration transfer);
    void record(Duration transfer);

private:
    Duration value_{};
    bool measured_ = false;
    /// The run of transfers that needed less than half.
    int short_count_ = 0;
    Duration longest_short_{};
};

}  // namespace serialcam::gst
