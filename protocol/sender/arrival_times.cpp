// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/arrival_times.hpp"

#include <algorithm>

namespace serialcam::sender {

void ArrivalTimes::add(std::uint64_t position, const Chunk& chunk)
{
    if (!chunk.bytes.empty()) {
        arrivals_.push_back(
            {position, position + chunk.bytes.size(), chunk.first, chunk.last, chunk.is_backlog});
    }
}

void ArrivalTimes::forget_before(std::uint64_t position)
{
    while (arrivals_.size() > 1 && arrivals_.front().end <= position) {
        arrivals_.pop_front();
    }
}

ScanResult ArrivalTimes::result_at(std::uint64_t position, ScanResult::Kind kind) const
{
    const auto found = std::ranges::upper_bound(arrivals_, position, {}, &Arrival::end);
    const auto& arrival = found != arrivals_.end() ? *found : arrivals_.back();
    const auto before = std::clamp(position, arrival.from, arrival.end) - arrival.from;
    const auto each =
        (arrival.last - arrival.first) / static_cast<std::int64_t>(arrival.end - arrival.from);
    return {.kind = kind,
            .picture = {.exposed_at = arrival.first + each * static_cast<std::int64_t>(before)},
            .is_backlog = arrival.is_backlog};
}

}  // namespace serialcam::sender
