// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/probe_hooks.hpp"

#include "protocol/devices/arducam/wire.hpp"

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
    return context.channel.pending().size() > 64 &&
           std::ranges::any_of(probe_hooks().rates, [&](int rate) {
               return try_probe_rate(context.channel, rate) &&
                      answers_ping(context, 0, context.timeout());
           });
}

}  // namespace

ProbeHooks probe_hooks()
{
    return {.rates = {115200, 921600},
            .boot = 3600ms,  // An Arduino's bootloader, and then its camera.
            .ping = answers_ping,
            .before_search = answers_while_streaming};
}

}  // namespace serialcam::arducam
