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
        // Use a deadline, because on a noisy line a timeout for silence would never end.
        const auto left = deadline - context.clock.now();
        if (left <= 0s || !channel.fill_more(left)) {
            return std::nullopt;
        }
    }
}

void skip_echo(Channel& channel, ByteView sent)
{
    if (starts_with(channel.pending(), sent)) {
        channel.skip(sent.size());
    }
}

ByteView after_echo(ByteView heard, ByteView sent)
{
    const auto at = find(heard, sent);
    return at ? heard.subspan(*at + sent.size()) : heard;
}

}  // namespace serialcam
