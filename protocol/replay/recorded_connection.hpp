// SPDX-License-Identifier: LGPL-2.1-or-later
//
// One connection of a wire recording, from opening the port to closing it, as a list of exchanges:
// what the host sent, and what came back at which times. Replayers search this list.

#pragma once

#include "protocol/replay/recording_file.hpp"

#include <functional>

namespace serialcam::replay {

/// Bytes from the device, as they arrived together.
struct Chunk {
    /// `after` runs from the start of the question to the first byte, and `length` from there to
    /// the last.
    Duration after{};
    Duration length{};
    Bytes bytes{};
};

/// What the host receives after it has sent a command or opened the port.
struct Answer {
    std::vector<Chunk> chunks{};
    /// When the link fails, and why.
    std::optional<std::pair<Duration, std::string>> loss{};
    /// What is left of earlier answers is not sent, as when a stream is stopped.
    bool interrupts = false;

    /// Made-up bytes, at the pace of `baud`, if that is not 0.
    static Answer of(ByteView bytes, Duration after, int baud);
    [[nodiscard]] Bytes bytes() const;
    /// `count` bytes from byte `from` on, at the times at which they came.
    [[nodiscard]] Answer part(std::size_t from, std::size_t count) const;
    /// Adds `more`, moved by `shift`.
    void append(Answer more, Duration shift = {});
};

/// The answer at the start of `entries`, to a command sent at `time`. `baud` is updated when an
/// entry changes the rate.
Answer answer_in(std::span<const recording::Entry> entries, Duration time, int& baud);

/// One write of the recorded host, and what arrived before its next. On a slow link, or where the
/// host sent ahead, some of that answers an earlier question.
struct RecordedExchange {
    Bytes question{};
    Duration time{};
    /// The host's rate, or 0 if that is not known.
    int baud = 0;
    Answer answer{};

    /// Whether it is `asked` at `rate`, which may be 0 for any.
    [[nodiscard]] bool is(ByteView asked, int rate) const;
};

/// One connection of a recording, and how far it has been played.
struct RecordedConnection {
    RecordedConnection(const RecordingFile& file, const RecordingFile::Connection& connection);

    /// The first exchange from `next` on that `fits`. It looks no further than one that `stops`.
    using Test = std::function<bool(const RecordedExchange&)>;
    [[nodiscard]] std::optional<std::size_t> find(const Test& fits, const Test& stops = {}) const;
    /// Finds an exchange that `fits` and has an answer, without playing it: the last one before
    /// `next`, or else the first from `next` on. Null if there is none.
    [[nodiscard]] const RecordedExchange* find_answered(const Test& fits) const;
    /// Passes over what lies before the exchange `at`, and plays that.
    const Answer& play(std::size_t at);

    /// What came before the first question.
    Answer opening;
    std::vector<RecordedExchange> exchanges;
    std::size_t next = 0;
    /// Why the link failed in the end, if it did.
    std::optional<std::string> loss;
    bool is_spi = false;
};

}  // namespace serialcam::replay
