// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/receiver.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::sender {
namespace {

/// Waking for every few bytes would cost most of the CPU time. So the kernel is left to gather
/// bytes for up to 10 ms or 1536 bytes, well inside its 4 KB buffer.
constexpr Duration longest_batch_wait = 10ms;
constexpr std::size_t batch_bytes = 1536;

}  // namespace

Receiver::Receiver(Context& context, bool peeks)
    : context_{context}, sender_log_{context.listener}, peeks_{peeks}
{
}

bool Receiver::try_baud(int baud)
{
    const bool is_possible = context_.channel.try_baud(baud);
    seen_ = std::min(seen_, context_.channel.pending().size());
    return is_possible;
}

Time Receiver::send_request(ByteView request)
{
    requested_at_ = context_.clock.now();
    extractor_->note_request();
    return context_.channel.send(request);
}

ByteView Receiver::receive(Time until, const std::stop_token& woken)
{
    auto& channel = context_.channel;
    const auto began_at = context_.clock.now();
    const auto paused_at = received_at_ + channel.gap();
    const auto stopped_at = std::max(received_at_ + context_.timeout(), paused_at);
    auto waited_from = never;
    if (channel.pending().size() == seen_) {
        if (const auto awaited = extractor_->awaited_silence()) {
            until = std::min(until, received_at_ + *awaited);
        }
        if (const auto awaited = extractor_->awaited_bytes()) {
            next_read_at_ = std::min(next_read_at_, received_at_ + channel.wire_time(*awaited));
        }
        channel.pause_until(std::min(next_read_at_, until));
        waited_from = context_.clock.now();
        const auto change_at = line_state_ == LineState::receiving ? paused_at
                               : line_state_ == LineState::paused  ? stopped_at
                                                                   : never;
        const auto end = std::min({until, change_at, began_at + BacklogWatch::longest_read});
        if (woken.stop_possible()) {
            channel.listen(end, woken);
        } else {
            channel.fill(seen_ + 1, std::max(end - context_.clock.now(), Duration{}));
        }
    }
    const auto now = context_.clock.now();
    const auto bytes = channel.pending().subspan(seen_);
    // Bytes that were there at once may have come at any time since the last read.
    const bool has_waited = std::exchange(was_empty_, bytes.empty()) || now - 1ms > waited_from;
    silence_ = has_waited || bytes.empty() ? now - std::max(received_at_, channel.opened_at()) : 0s;
    extractor_->note_silence(silence_);
    if (bytes.empty()) {
        is_behind_ = false;
        line_state_ = now >= stopped_at  ? LineState::stopped
                      : now >= paused_at ? LineState::paused
                                         : line_state_;
        return {};
    }
    // The first byte's time is estimated from the baud rate. A USB board is faster than its nominal
    // rate, so the estimate must not be before the last read or the request.
    const auto first =
        std::max({now - channel.wire_time(bytes.size()), received_at_, requested_at_});
    const bool is_backlog = channel.has_read_backlog_since(began_at);
    sender_log_.feed(extractor_->feed({bytes, is_backlog ? now : first, now, is_backlog}));
    line_state_ = LineState::receiving;
    received_at_ = now;
    // A full read means that more is waiting (a fast USB board or a backlog), so read again at
    // once.
    is_behind_ = BacklogWatch::is_full(bytes.size());
    next_read_at_ =
        now + (is_behind_ ? 0s : std::min(longest_batch_wait, channel.wire_time(batch_bytes)));
    if (peeks_) {
        seen_ += bytes.size();
    } else {
        channel.discard();
    }
    return bytes;
}

}  // namespace serialcam::sender
