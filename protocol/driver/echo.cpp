// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/echo.hpp"

namespace serialcam {

std::optional<Bytes> wait_for_echo(Context& context, ByteView sent, Time deadline)
{
    auto& channel = context.channel;
    for (;;) {
        if (const auto at = find(channel.pending(), sent)) {
            const auto before = channel.pending().first(*at);
            Bytes earlier{before.begin(), before.end()};
            channel.skip(*at + sent.size());
            return earlier;
        }
        // Noise keeps the line from falling silent, so this is a deadline.
        const auto left = deadline - context.clock.now();
        if (left <= 0s || !channel.fill(channel.pending().size() + 1, left)) {
            return std::nullopt;
        }
    }
}

}  // namespace serialcam
