// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The random faults of a simulated line, such as lost bytes and late replies. The `sim:` options
// set how often each occurs, and `seed` makes a run repeatable.

#pragma once

#include "protocol/sim/options.hpp"

#include <random>

namespace serialcam::sim {

/// Each rate is "one in N", and 0 is never.
class Faults {
public:
    explicit Faults(Options& options);

    bool occurs(int one_in) { return one_in > 0 && below(one_in) == 0; }
    std::size_t below(std::size_t limit) { return random_() % limit; }
    std::uint8_t random_byte() { return byte_of(random_()); }

    /// `bytes` after a trip along the line at `baud`: some lost, flipped or added.
    Bytes damage(ByteView bytes, int baud);

    /// The rates of faults per byte.
    int lose, flip, add;
    /// Byte faults occur only above this baud rate.
    int noisy_above;
    /// How many more bytes they may strike, if the noise is to end.
    std::optional<int> noisy_bytes;
    /// The rates of faults per reply: its last byte is held back until the next reply, it pauses in
    /// the middle, it starts late, or the device reboots.
    int hold, stall, late, reboot;
    /// The rate of impossible values, such as a wrong picture length. Each simulator chooses which.
    int absurd;
    /// The length of a stall, and the delay of a late reply.
    Duration delay;

private:
    std::mt19937_64 random_;
};

}  // namespace serialcam::sim
