// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Simulates the delay between the host and the line, as of a network, a gateway or a radio modem.
// It implements the options `delay`, `jitter` and `pack`.

#pragma once

#include "protocol/sim/faults.hpp"

namespace serialcam::sim {

/// Bytes keep their order.
class Route {
public:
    explicit Route(Options& options);

    [[nodiscard]] bool is_direct() const { return delay_ == 0s && jitter_ == 0s && pack_ == 0s; }
    /// When bytes that the host writes at `time` reach the line.
    Time to_line(Time time);
    /// When bytes that come off the line at `time` reach the host.
    Time to_host(Time time);

private:
    Duration one_way_delay();

    /// The delay and the jitter are those of a whole round trip.
    Duration delay_;
    Duration jitter_;
    Duration pack_;
    /// Separate from the generator in Faults, so that a seed gives the same faults on any route.
    std::mt19937_64 random_;
    Time last_to_line_;
    Time last_to_host_;
    /// When the packet that is being filled leaves, and how long it then travels.
    Time packet_leaves_;
    Duration packet_delay_{};
};

}  // namespace serialcam::sim
