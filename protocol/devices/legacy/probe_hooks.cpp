// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/probe_hooks.hpp"

#include "protocol/devices/legacy/connector.hpp"

namespace serialcam::legacy {
namespace {

bool answers_ping(Context& context, int /*address*/, Duration timeout)
{
    auto& channel = context.channel;
    const auto at_command = modem_check().command;
    // An adapter may echo the AT, and also the break before it as a zero byte.
    const auto acknowledged = [&](Duration wait) {
        return send_and_await(context, at_command, wait,
                              [&](ByteView heard) {
                                  return heard.size() <= at_command.size() + 2 &&
                                         ends_with(heard, Bytes{acknowledgement});
                              }) &&
               !channel.fill_more(channel.gap());
    };
    // A single byte may be noise, so the acknowledgement must come twice, with silence after it.
    if (acknowledged(timeout)) {
        channel.note_prompt_answer();
        return acknowledged(context.timeout()) || acknowledged(context.timeout());
    }
    if (is_modem(channel.pending())) {
        throw Error{Error::Kind::wrong_device, channel.name(),
                    " is a modem: it answers AT with OK. Name the camera's port."};
    }
    return false;
}

bool answers_after_break(Context& context)
{
    // The break puts a Dimera back at 115200 baud, whatever it was doing.
    auto& channel = context.channel;
    if (channel.controls_line()) {
        channel.try_baud(reset_baud);
        channel.send_break(long_break);
        channel.drain(channel.gap(), channel.allow(200ms));
    }
    // A Dimera could take the pings for other devices as commands. So before they are sent, wait
    // for as long as the slowest link would need.
    return try_probe_rate(channel, reset_baud) &&
           answers_ping(context, 0, std::max(context.timeout(), LinkTiming::slowest_trip));
}

}  // namespace

ProbeHooks probe_hooks()
{
    return {.rates = {reset_baud},
            .ping = answers_ping,
            .break_length = long_break,
            .before_search = answers_after_break};
}

}  // namespace serialcam::legacy
