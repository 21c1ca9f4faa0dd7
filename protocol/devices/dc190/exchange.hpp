// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Sends one command at a time to a DC190 and waits for its reply. It keeps a gap between commands,
// and resends after IGNORE or silence where that is safe.

#pragma once

#include "protocol/devices/dc190/wire.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::dc190 {

/// Silence is not an error here: it comes back as a Reply with Answer::silent.
class Exchange {
public:
    explicit Exchange(Context& context);

    /// Sends the status query, and finds out whether the line echoes. Returns nothing for silence,
    /// or for an echo alone.
    std::optional<Reply> ping(Duration timeout);
    Reply send_once(const Command& command, const Packet& packet, Duration timeout);
    /// Sends again after IGNORE or silence, as far as the command's traits allow. With
    /// `waits_while_busy`, IGNORE does not use up a try for up to 9 s while the unit is known to be
    /// busy.
    Reply send_with_retries(const Command& command, const std::vector<Value>& arguments = {},
                            bool waits_while_busy = false);

    /// The earliest time at which the next command may be sent.
    [[nodiscard]] Time next_send_at() const;
    /// Whether a slow command may still be running.
    [[nodiscard]] bool is_busy() const { return context_.clock.now() < busy_until_; }
    void expect_busy();
    /// When a command last went unanswered.
    [[nodiscard]] Time silent_at() const { return silent_at_; }

private:
    /// Call when a command succeeds. `was_ignored` says that it first got IGNORE for no known
    /// reason. Two such commands in a row lengthen the gap.
    void adapt_gap(bool was_ignored);
    /// Waits out the gap and sends `packet`. Returns the deadline for its reply.
    Time transmit(const Packet& packet, Duration timeout);
    bool receive_more(Time deadline);

    Context& context_;
    bool echoes_ = false;
    Time active_at_;
    Time busy_until_;
    Time silent_at_;
    /// Lengthens the gap for a unit that needs more than the default `command-gap`.
    Ladder gap_ladder_;
};

}  // namespace serialcam::dc190
