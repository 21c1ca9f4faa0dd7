// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Sends commands to an OV528 camera and waits for their replies. Also does the Sync handshake,
// which wakes a camera and brings it back in step with the host.

#pragma once

#include "protocol/devices/ov528/wire.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/driver/pace.hpp"

namespace serialcam::ov528 {

/// The manuals expect an answer by the 25th Sync, and allow 60.
inline constexpr int usual_syncs = 26;
inline constexpr int most_syncs = 60;
/// Enough for most cameras: in logs published by their owners, cameras needed 2 to 6 Syncs.
inline constexpr int few_syncs = 7;

/// The rates that a camera may have taken from its first Sync, the likeliest first.
std::vector<int> starting_rates();
/// How many Syncs a search sends at `rate`. The second pass sends more at a uCAM's rates: a
/// sleeping uCAM may need 25.
int syncs_at(int rate, bool is_second_pass);

enum class SyncResult {
    silence,
    /// A camera is there, but it answers with NAKs.
    refusal,
    /// It answered the first Sync.
    awake,
    /// It answered a later Sync.
    woken,
};

/// Sends up to `tries` Syncs, and completes the handshake. `timeout` is the wait after the last.
/// The pause between Syncs starts at 5 ms and grows by 1 ms each time. After `growing` Syncs, it
/// goes back to 5 ms.
SyncResult send_syncs(Context& context, int tries, Duration timeout, int growing = most_syncs);

class Exchange {
public:
    explicit Exchange(Context& context);

    /// Does the handshake with a camera that is awake, asleep, restarted or refusing every command.
    /// Returns true if the first Sync got no answer, as after sleep or a restart. Throws
    /// Error::Kind::silent if the handshake fails.
    bool synchronise(int tries = most_syncs);

    /// Sends `command` once. Returns nothing for silence.
    std::optional<Reply> attempt(const Frame& command, Duration timeout);
    /// Goes on waiting for the reply to an attempt().
    std::optional<Reply> await(const Frame& command, Time deadline);
    /// Sends `command`, and once more if it gets no ACK. Returns the last reply, which may be a
    /// NAK, or nothing for silence.
    std::optional<Reply> try_ask(const Frame& command);
    /// Like try_ask(), but throws failure() unless the reply is an ACK. `purpose` goes into the
    /// error's message, as in "will not take a picture".
    Reply ask(const Frame& command, std::string_view purpose);
    /// Sends a frame that has no reply.
    void send(const Frame& frame);
    /// Sends a reset, which may or may not be acknowledged.
    void reset(const Frame& which);

    /// The error for a NAK or for silence. Its kind is `refused` if the camera lacks the command or
    /// the value, and otherwise `silent`.
    [[nodiscard]] Error failure(const std::optional<Reply>& reply, std::string_view purpose) const;
    /// How long the camera takes over a snapshot.
    [[nodiscard]] Pace& snapshot_pace() { return snapshot_pace_; }

    /// When the last command reached the camera.
    [[nodiscard]] Time last_command_at() const { return last_command_at_; }

private:
    void send_padding();

    Context& context_;
    Ladder refusal_ladder_;
    Pace snapshot_pace_;
    Time last_command_at_;
};

}  // namespace serialcam::ov528
