// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Remembers when the bytes of a stream arrived, to give a picture the time of its first byte.

#pragma once

#include "protocol/sender/extractor.hpp"

namespace serialcam::sender {

/// Positions count from the stream's first byte.
class ArrivalTimes {
public:
    void add(std::uint64_t position, const Chunk& chunk);
    void forget_before(std::uint64_t position);

    /// A result with the time of the byte at `position`. If no chunk holds that byte, the time is
    /// that of the nearest one after it, or else of the last.
    [[nodiscard]] ScanResult result_at(std::uint64_t position, ScanResult::Kind kind) const;

private:
    struct Arrival {
        std::uint64_t from;
        std::uint64_t end;
        Time first;
        Time last;
        bool is_backlog;
    };

    std::deque<Arrival> arrivals_;
};

}  // namespace serialcam::sender
