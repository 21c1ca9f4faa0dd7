// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/route.hpp"

namespace serialcam::sim {

Route::Route(Options& options)
    : delay_{options.milliseconds("delay", 0ms)}, jitter_{options.milliseconds("jitter", 0ms)},
      pack_{options.milliseconds("pack", 0ms)},
      random_{static_cast<std::uint64_t>(options.number("seed", 1))}
{
}

Duration Route::one_way_delay()
{
    const auto stray = Duration{random_() % (2 * jitter_.count() + 1)} - jitter_;
    return std::max((delay_ + stray) / 2, Duration{});
}

Time Route::to_line(Time time)
{
    return last_to_line_ = std::max(last_to_line_, time + one_way_delay());
}

Time Route::to_host(Time time)
{
    // Without packing, the delay still changes only every so often.
    constexpr Duration steady_for = 20ms;
    if (time >= packet_leaves_) {
        packet_leaves_ = time + (pack_ > 0s ? pack_ : steady_for);
        packet_delay_ = one_way_delay();
    }
    return last_to_host_ =
               std::max(last_to_host_, (pack_ > 0s ? packet_leaves_ : time) + packet_delay_);
}

}  // namespace serialcam::sim
