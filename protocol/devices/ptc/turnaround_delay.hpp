// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Learns how long a camera needs between its reply and the next command, as when its RS-485
// transceiver is slow to change direction. Most cameras need no pause, and get none.

#pragma once

#include "protocol/driver/ladder.hpp"

#include <algorithm>
#include <array>

namespace serialcam::ptc {

class TurnaroundDelay {
public:
    explicit TurnaroundDelay(Context& context)
        : context_{context},
          ladder_{context, "missed-command", {rung(1), rung(2), rung(3), rung(4)}}
    {
    }

    /// Call when a reply has ended.
    void note_reply() { replied_at_ = context_.clock.now(); }

    /// Call before sending `command`. The retry of a missed command gets the longest pause.
    void wait(ByteView command)
    {
        const auto pause = was_missed(command) ? pauses.back() : pauses.at(ladder_.level());
        context_.channel.pause_until(replied_at_ + pause);
        was_sent_early_ = context_.clock.now() < replied_at_ + pauses.back();
    }

    /// Call after each command. `was_heard` is false if nothing at all came back.
    void record(ByteView command, bool was_heard)
    {
        if (was_sent_early_ && was_heard) {
            miss_score_ = std::max(miss_score_ - 1, 0);
        } else if (was_sent_early_) {
            missed_.assign(command.begin(), command.end());
        }
        // A miss counts only if the same command is then answered after the longest pause.
        if (!was_heard || !was_missed(command)) {
            return;
        }
        missed_.clear();
        // One miss may be noise or a late reply, so it takes two that are close together.
        if (std::exchange(miss_score_, 2) > 0) {
            ladder_.climb();
        }
    }

    /// Call after each picture.
    void note_picture() { ladder_.succeeded(); }

private:
    /// By the ladder's level.
    static constexpr std::array<Duration, 5> pauses{0ms, 10ms, 30ms, 70ms, 150ms};

    static Ladder::Rung rung(std::size_t level)
    {
        return Ladder::lasting(concat("pause of ", to_milliseconds(pauses.at(level)), " ms"));
    }

    [[nodiscard]] bool was_missed(ByteView command) const
    {
        return std::ranges::equal(command, missed_);
    }

    Context& context_;
    Ladder ladder_;
    Time replied_at_;
    /// Whether the last command was sent before the longest pause had passed.
    bool was_sent_early_ = false;
    Bytes missed_;
    /// Is 2 after a miss, and falls by 1 with each early command that is answered.
    int miss_score_ = 0;
};

}  // namespace serialcam::ptc
