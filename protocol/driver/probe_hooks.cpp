// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/probe_hooks.hpp"

namespace serialcam {

bool send_and_await(Context& context, ByteView question, Duration timeout,
                    const std::function<bool(ByteView)>& is_answered)
{
    constexpr std::size_t longest_answer = 64;
    auto& channel = context.channel;
    channel.fill_arrived();
    channel.discard();
    // Use a deadline, because a device that is already sending may never fall silent.
    const auto deadline = channel.send(question) + timeout + channel.wire_time(longest_answer);
    while (!is_answered(channel.pending())) {
        const auto left = deadline - context.clock.now();
        if (left < 0s || !channel.fill_more(left)) {
            return false;
        }
    }
    return true;
}

bool try_probe_rate(Channel& channel, int rate)
{
    return !channel.controls_line() || channel.try_baud(rate);
}

}  // namespace serialcam
