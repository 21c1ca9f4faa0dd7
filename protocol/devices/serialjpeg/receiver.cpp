#include "protocol/devices/serialjpeg/receiver.hpp"

#include <algorithm>

namespace serialcam::serialjpeg {
namespace {

/// Waking for every few bytes would cost most of the CPU time, so the kernel gathers some first,
/// well inside its 4 KB buffer.
constexpr Duration longest_nap = 10ms;
constexpr std::size_t nap_bytes = 1536;

}  // namespace

Receiver::Receiver(Context& context, std::string_view encoding, bool peeks)
    : context_{context}, finder_{encoding}, chatter_{context.listener}, peeks_{peeks}
{
}

bool Receiver::tune(int baud)
{
    const bool is_possible = context_.channel.try_baud(baud);
    seen_ = std::min(seen_, context_.channel.pending().size());
    return is_possible;
}

ByteView Receiver::receive(Time until, const std::stop_token& woken)
{
    auto& channel = context_.channel;
    const auto paused_at = heard_at_ + channel.gap();
    const auto stopped_at = std::max(heard_at_ + context_.timeout(), paused_at);
    if (channel.pending().size() == seen_) {
        channel.pause_until(std::min(next_look_, until));
        const auto change_at = flow_ == Flow::flowing  ? paused_at
                               : flow_ == Flow::paused ? stopped_at
                                                       : never;
        const auto end = std::min(until, change_at);
        if (woken.stop_possible()) {
            channel.listen(end, woken);
        } else {
            channel.fill(seen_ + 1, std::max(end - context_.clock.now(), Duration{}));
        }
    }
    const auto now = context_.clock.now();
    const auto bytes = channel.pending().subspan(seen_);
    if (bytes.empty()) {
        is_behind_ = false;
        flow_ = now >= stopped_at ? Flow::stopped : now >= paused_at ? Flow::paused : flow_;
        return {};
    }
    finder_.feed({bytes, std::max(now - channel.wire_time(bytes.size()), heard_at_), now});
    chatter_.hear(bytes);
    flow_ = Flow::flowing;
    heard_at_ = now;
    // A USB board outruns its nominal rate, and is read at once.
    is_behind_ = bytes.size() >= 4000;
    next_look_ = now + (is_behind_ ? 0s : std::min(longest_nap, channel.wire_time(nap_bytes)));
    if (peeks_) {
        seen_ += bytes.size();
    } else {
        channel.discard();
    }
    return bytes;
}

}  // namespace serialcam::serialjpeg
