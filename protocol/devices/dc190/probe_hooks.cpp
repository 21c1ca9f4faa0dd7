// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/probe_hooks.hpp"

#include "protocol/devices/dc190/wire.hpp"
#include "protocol/driver/echo.hpp"

namespace serialcam::dc190 {
namespace {

bool answers_ping(Context& context, int /*address*/, Duration timeout)
{
    // The system status is the one query that a unit answers in standby.
    const auto status = encode(find_command("get-system"));
    const auto has_reply = [&](ByteView heard) {
        heard = after_echo(heard, status);
        const auto at = find(heard, ByteView{status}.first(2));
        return at && *at + 5 < heard.size() && heard[*at + 5] == status.back();
    };
    if (send_and_await(context, status, timeout, has_reply)) {
        return true;
    }
    // The reply "not ready, and off" has the same bytes as the query, and so looks like an echo. To
    // tell them apart, send six zeros: only a line that echoes returns those.
    const Packet blanks{};
    return find(context.channel.pending(), status) &&
           !send_and_await(context, blanks, context.timeout(),
                           [&](ByteView heard) { return find(heard, blanks).has_value(); });
}

}  // namespace

ProbeHooks probe_hooks()
{
    return {.rates = {line_rate}, .ping = answers_ping};
}

}  // namespace serialcam::dc190
