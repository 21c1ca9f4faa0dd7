// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/probe_hooks.hpp"

#include "protocol/devices/ptc/exchange.hpp"
#include "protocol/devices/ptc/model.hpp"
#include "protocol/devices/ptc/sweep.hpp"

#include <algorithm>

namespace serialcam::ptc {
namespace {

bool answers_ping(Context& context, int number, Duration timeout)
{
    const Address address{byte_of(number)};
    Exchange exchange{context, address};
    // A board of another type that is still booting should receive as few bytes as possible. So the
    // full ping and the LinkSprite rates, which few cameras need, wait until the boot time has
    // passed.
    if (context.clock.now() >= context.channel.opened_at() + boot_time) {
        return exchange.ping(timeout).has_value();
    }
    // Any reply counts. The word `error` may answer an earlier ping for another type of device, but
    // only a PTC camera sends it.
    const bool is_rare_rate = context.settings.number("baud") == 0 &&
                              std::ranges::count(linksprite_rates, context.channel.baud()) > 0;
    return !is_rare_rate && exchange.attempt(get_version(address), timeout);
}

}  // namespace

ProbeHooks probe_hooks()
{
    return {.rates = {starting_rates.begin(), starting_rates.end()},
            .boot = boot_time,
            .ping = answers_ping,
            .query_address = query_lone_address};
}

}  // namespace serialcam::ptc
