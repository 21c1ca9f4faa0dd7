// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/probe_hooks.hpp"

#include "protocol/devices/ov528/exchange.hpp"

#include <algorithm>

namespace serialcam::ov528 {
namespace {

/// The wait after the last Sync. It is short, since a camera that is awake has already answered an
/// earlier one.
Duration last_wait(const Context& context, Duration timeout)
{
    return std::min(timeout, context.channel.allow(Channel::adapter_delay));
}

bool answers_syncs(Context& context, int /*address*/, Duration timeout)
{
    // A silent port must be reported within 10 s, so the pauses stay short.
    const int tries = syncs_at(context.channel.baud(), true);
    return send_syncs(context, tries, last_wait(context, timeout), 0) != SyncResult::silence;
}

bool answers_after_waking(Context& context)
{
    const int given = context.settings.number("baud");
    return try_probe_rate(context.channel, given != 0 ? given : usual_baud) &&
           send_syncs(context, most_syncs, last_wait(context, context.timeout()), usual_syncs) !=
               SyncResult::silence;
}

}  // namespace

ProbeHooks probe_hooks()
{
    return {.rates = starting_rates(), .ping = answers_syncs, .wake = answers_after_waking};
}

}  // namespace serialcam::ov528
