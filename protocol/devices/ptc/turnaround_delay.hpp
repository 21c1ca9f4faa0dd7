// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/driver.hpp"

#include <algorithm>

namespace serialcam::ptc {

/// Learns the pause that a camera needs between its reply and the next command, as behind an RS-485
/// transceiver that is slow to turn round. Most need none, and get none.
class TurnaroundDelay {
public:
    explicit TurnaroundDelay(Context& context) : context_{context} {}

    /// Call when a reply has ended.
    void note_reply() { replied_at_ = context_.clock.now(); }

    /// Waits as long as `command` should. One that was just missed gets the longest pause.
    void wait(ByteView command)
    {
        context_.channel.pause_until(replied_at_ + (was_missed(command) ? longest : pause_));
        was_sent_early_ = context_.clock.now() < replied_at_ + longest;
    }

    /// `was_heard` is false if nothing at all came back.
    void record(ByteView command, bool was_heard)
    {
        if (was_sent_early_ && was_heard) {
            miss_score_ = std::max(miss_score_ - 1, 0);
            // Late replies look the same, and must not slow the rest of the run.
            pause_ -= pause_ / 4096;
        } else if (was_sent_early_) {
            missed_.assign(command.begin(), command.end());
        }
        // Only an answer after a pause shows that haste was to blame.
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
    bool was_sent_early_ = false;
    Bytes missed_;
    /// Rises with each miss, and falls with each prompt command that is heard.
    int miss_score_ = 0;
};

}  // namespace serialcam::ptc
