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
    // A board of another kind that is still starting should hear as little as possible, so the
    // rare units wait until it has had its turn.
    if (context.clock.now() >= context.channel.opened_at() + boot_time) {
        return exchange.ping(timeout).has_value();
    }
    // The bare word `error` may be meant for an earlier greeting, but is a PTC camera's all the
    // same.
    const bool is_rare_rate = context.settings.number("baud") == 0 &&
                              std::ranges::count(linksprite_rates, context.channel.baud()) > 0;
    return !is_rare_rate && exchange.attempt(get_version(address), timeout);
}

}  // namespace

ProbeHooks probe_hooks()
{
    return {.rates = {115200, 921600, 38400, 9600, 57600, 19200, 230400, 460800, 256000, 128000},
            .boot = boot_time,
            .ping = answers_ping,
            .query_address = query_lone_address};
}

}  // namespace serialcam::ptc
