// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/spi_clock.hpp"

#include <algorithm>

namespace serialcam::arducam {
namespace {

constexpr int usual_clock = 8'000'000;
constexpr int slowest_clock = 500'000;
constexpr int least_given_clock = 10'000;

std::vector<int> halvings_of(int given)
{
    std::vector clocks{given != 0 ? given : usual_clock};
    while (clocks.back() > slowest_clock) {
        clocks.push_back(std::max(clocks.back() / 2, slowest_clock));
    }
    return clocks;
}

std::vector<Ladder::Rung> rungs_for(const std::vector<int>& clocks)
{
    std::vector<Ladder::Rung> rungs;
    for (const int rate : std::span{clocks}.subspan(1)) {
        rungs.push_back(Ladder::lasting(concat(rate)));
    }
    return rungs;
}

}  // namespace

SpiClock::SpiClock(Context& context)
    : context_{context}, rates_{halvings_of(context.settings.number("baud"))},
      ladder_{context, "spi-clock", rungs_for(rates_)}, warned_of_{rates_.front()}
{
}

void SpiClock::apply()
{
    if (rate() < least_given_clock) {
        throw not_allowed("baud", concat(rate()),
                          concat("the SPI clock in Hz, from ", least_given_clock, "; 0 is 8 MHz"));
    }
    context_.channel.set_baud(rate());
}

bool SpiClock::try_slower()
{
    const bool has_slowed = ladder_.climb();
    apply();
    return has_slowed;
}

void SpiClock::keep()
{
    ladder_.succeeded();
    if (rate() < warned_of_) {
        context_.listener.warn(
            Error{Error::Kind::damaged,
                  concat("The wires to ", context_.channel.name(), " make errors at ", warned_of_,
                         " Hz, so the clock is lowered to ", rate(),
                         " Hz. Shorten the wires, or set baud=", rate(), ".")});
        warned_of_ = rate();
    }
}

bool SpiClock::note_picture()
{
    const int before = rate();
    ladder_.succeeded();
    apply();
    return rate() > before;
}

}  // namespace serialcam::arducam
