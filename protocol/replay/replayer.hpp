// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Replayer, which answers a host as the recorded device would, even if this host sends other
// commands than the recorded one. The base class knows no protocol. Each devices/NAME/replay/ has a
// subclass that knows its device's.

#pragma once

#include "protocol/replay/recorded_connection.hpp"

#include <memory>

namespace serialcam::replay {

class Replayer {
public:
    explicit Replayer(RecordedConnection& recorded) : recorded_{recorded} {}
    virtual ~Replayer() = default;
    Replayer(const Replayer&) = delete;
    Replayer& operator=(const Replayer&) = delete;

    /// The length of the command, or of the junk, that `input` starts with. 0 while more is needed.
    [[nodiscard]] virtual std::size_t command_length(ByteView input) const;

    /// Returns the next answer that was recorded for `command`, and skips the exchanges before it.
    /// A picture is skipped only for a command that asks for a picture. Any other command then gets
    /// the answer that it had at another time, or refusal(). `baud` is the host's rate, or 0.
    ///
    /// Returns nothing if the host wants more than the connection holds.
    virtual std::optional<Answer> answer(ByteView command, int baud);

    /// Whether the host has had every picture, so that its next connection is the recording's next.
    [[nodiscard]] virtual bool is_exhausted() const;

    /// Comes before answer(): the host has yet to read `count` bytes of the earlier answers.
    virtual void note_unread(std::size_t /*count*/) {}

protected:
    /// Whether an exchange brings a picture, or anything else that can be had only once.
    [[nodiscard]] virtual bool carries_picture(const RecordedExchange& exchange) const;
    /// What an older unit does with a command that it lacks.
    [[nodiscard]] virtual Answer refusal(ByteView /*command*/) const { return {}; }

    [[nodiscard]] RecordedConnection& recorded() const { return recorded_; }

private:
    RecordedConnection& recorded_;
};

/// Makes the replayer for `recorded`, which it may rearrange. A device's factory returns null for a
/// recording of another device. A recording of a probe also holds unanswered pings for other device
/// types.
using ReplayerFactory = std::unique_ptr<Replayer> (*)(RecordedConnection& recorded);

}  // namespace serialcam::replay
