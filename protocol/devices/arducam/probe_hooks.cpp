// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/probe_hooks.hpp"

#include "protocol/devices/arducam/wire.hpp"

#include "protocol/devices/arducam/connector.hpp"
#include <algorithm>

namespace serialcam::arducam {
namespace {

bool answers_ping(Context& context, int /*address*/, Duration timeout)
{
    // Every version of the firmware answers with these words, whatever its framing, and even in the
    // middle of a stream.
    const auto question = command(camera_info.opcode);
    const bool answered = send_and_await(context, question, timeout, [](ByteView received) {
        return find(received, as_bytes("ReportCameraInfo")) ||
               find(received, as_bytes("Camera Type"));
    });
    if (answered) {
        context.channel.drain(context.channel.gap(), 100ms);
    }
    return answered;
}

bool answers_while_streaming(Context& context)
{
    // The probe's baud search waits for silence, which never comes from a streaming board.
    return context.channel.pending().size() > 64 && std::ranges::any_of(board_rates, [&](int rate) {
               return try_probe_rate(context.channel, rate) &&
                      answers_ping(context, 0, context.timeout());
           });
}

}  // namespace

ProbeHooks probe_hooks()
{
    return {.rates = {board_rates.begin(), board_rates.end()},
            .boot = bootloader_time + camera_time,
            .ping = answers_ping,
            .before_search = answers_while_streaming};
}

}  // namespace serialcam::arducam
