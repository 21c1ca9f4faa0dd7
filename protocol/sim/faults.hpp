// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/sim/options.hpp"

#include <random>

namespace serialcam::sim {

/// Seeded mishaps. Each rate is "one in N", and 0 is never.
class Faults {
public:
    explicit Faults(Options& options);

    bool occurs(int one_in) { return one_in > 0 && below(one_in) == 0; }
    std::size_t below(std::size_t limit) { return random_() % limit; }
    std::uint8_t random_byte() { return byte_of(random_()); }

    /// `bytes` after a trip along the line at `baud`: some lost, flipped or added.
    Bytes damage(ByteView bytes, int baud);

    /// A byte.
    int lose, flip, add;
    /// Byte faults strike only above this baud rate.
    int noisy_above;
    /// A reply.
    int hold, stall, late, reboot;
    /// A picture; the device decides what it means.
    int absurd;
    /// The length of a stall, and the delay of a late reply.
    Duration delay;

private:
    std::mt19937_64 random_;
};

}  // namespace serialcam::sim
