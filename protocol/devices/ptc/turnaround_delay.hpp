// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Learns how long a camera needs between its reply and the next command, as when its RS-485
// transceiver is slow to change direction. Most cameras need no pause, and get none.

#pragma once

#include "protocol/driver/driver.hpp"

#include <algorithm>

namespace serialcam::ptc {

class TurnaroundDelay {
public:
    explicit TurnaroundDelay(Context& context) : context_{context} {}

    /// Call when a reply has ended.
    void note_reply() { replied_at_ = context_.clock.now(); }

    /// Call before sending `command`. The retry of a missed command gets the longest pause, 150 ms.
    void wait(ByteView command)
    {
        context_.channel.pause_until(replied_at_ + (was_missed(command) ? longest : pause_));
        was_sent_early_ = context_.clock.now() < replied_at_ + longest;
    }

    /// Call after each command. `was_heard` is false if nothing at all came back.
    void record(ByteView command, bool was_heard)
    {
        if (was_sent_early_ && was_heard) {
            miss_score_ = std::max(miss_score_ - 1, 0);
            // A late reply looks like a missed command, so the pause shrinks slowly in case it was
            // never needed.
            pause_ -= pause_ / 4096;
        } else if (was_sent_early_) {
            missed_.assign(command.begin(), command.end());
        }
        // A miss counts only if the same command is then answered after the longest pause.
        if (!was_heard || !was_missed(command)) {
            return;
        }
        missed_.clear();
        miss_score_ += 2;
        if (miss_score_ > 2 && pause_ < longest) {
            miss_score_ = 2;
            pause_ = std::min<Duration>(2 * pause_ + 10ms, longest);
            const auto remedy = concat("pause of ", to_milliseconds(pause_), " ms");
            context_.listener.log("missed-command: trying a " + remedy);
            context_.remedies.note("missed-command", remedy);
        }
    }

private:
    static constexpr Duration longest = 150ms;

    [[nodiscard]] bool was_missed(ByteView command) const
    {
        return std::ranges::equal(command, missed_);
    }

    Context& context_;
    Time replied_at_;
    Duration pause_{};
    /// Whether the last command was sent less than `longest` after a reply.
    bool was_sent_early_ = false;
    Bytes missed_;
    /// Rises by 2 with each miss, and falls by 1 with each early command that is answered. Above 2,
    /// the pause grows.
    int miss_score_ = 0;
};

}  // namespace serialcam::ptc
