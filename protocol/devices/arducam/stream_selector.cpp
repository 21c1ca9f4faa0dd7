// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/stream_selector.hpp"

namespace serialcam::arducam {

void StreamSelector::record(const Sample& sample)
{
    if (sample.streamed != stream_ || sample.on_the_wire <= 0s) {
        return;
    }
    if (stream_cost_ && single_cost_) {
        if (doubt_.note_success(stream_ != starts_with_stream_)) {
            stream_ = starts_with_stream_;
            stream_cost_ = single_cost_ = std::nullopt;
        }
        return;
    }
    const double cost = to_seconds(sample.whole) / to_seconds(sample.on_the_wire);
    auto& own = stream_ ? stream_cost_ : single_cost_;
    if (stream_cost_ || single_cost_) {
        own = cost;
        // One sample is not exact, so single pictures win only if they take at least 20% less time.
        stream_ = *single_cost_ > 0.8 * *stream_cost_;
        return;
    }
    // One slow picture may be a stall of the link or of the host. The other mode is tried after
    // three in a row, or when they have lost 1.5 s.
    const bool is_slow = sample.transfer > sample.on_the_wire * 3 / 2;
    slow_ = is_slow ? slow_ + 1 : 0;
    lost_ = is_slow ? lost_ + sample.transfer - sample.on_the_wire : 0s;
    if (slow_ >= 3 || lost_ > 1500ms) {
        own = cost;
        stream_ = !stream_;
        slow_ = 0;
        lost_ = 0s;
        doubt_.note_failure();
    } else if (!is_slow) {
        doubt_.note_success(false);
    }
}

}  // namespace serialcam::arducam
