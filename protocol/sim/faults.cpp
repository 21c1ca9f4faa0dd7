// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/faults.hpp"

namespace serialcam::sim {

Faults::Faults(Options& options)
    : lose{options.number("lose", 0)}, flip{options.number("flip", 0)},
      add{options.number("add", 0)}, noisy_above{options.number("noisy-above", 0)},
      hold{options.number("hold", 0)}, stall{options.number("stall", 0)},
      late{options.number("late", 0)}, reboot{options.number("reboot", 0)},
      absurd{options.number("absurd", 0)}, delay{options.milliseconds("fault-delay", 800ms)},
      random_{static_cast<std::uint64_t>(options.number("seed", 1))}
{
    if (const int count = options.number("noisy-bytes", 0); count != 0) {
        noisy_bytes = count;
    }
}

Bytes Faults::damage(ByteView bytes, int baud)
{
    const bool is_over = noisy_bytes == 0;
    if (noisy_bytes) {
        *noisy_bytes -= std::min(*noisy_bytes, static_cast<int>(bytes.size()));
    }
    if (is_over || baud <= noisy_above || (lose == 0 && flip == 0 && add == 0)) {
        return {bytes.begin(), bytes.end()};
    }
    Bytes damaged;
    damaged.reserve(bytes.size() + 8);
    for (const auto byte : bytes) {
        if (occurs(add)) {
            damaged.push_back(random_byte());
        }
        if (!occurs(lose)) {
            damaged.push_back(occurs(flip) ? byte ^ (1U << below(8)) : byte);
        }
    }
    return damaged;
}

}  // namespace serialcam::sim
