// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Splits a Dimera's wire recording into commands and their replies, and takes out the marker
// queries and any adapter echo.

#pragma once

#include "protocol/replay/recorded_connection.hpp"

#include <map>

namespace serialcam::legacy {

/// A command and all that came in reply, without the marker queries that followed it. The marker
/// query is command 4D in older recordings, and 35 or 55 in newer ones.
struct Transaction {
    Bytes command{};
    int baud = 0;
    replay::Answer reply{};
    /// Whether any marker query after it was answered. Nothing if too few were sent to tell.
    std::optional<bool> is_marker_answered{};

    [[nodiscard]] std::uint8_t opcode() const { return command.front(); }
    /// Whether the camera was there to answer it.
    [[nodiscard]] bool is_alive() const;
};

struct Transactions {
    /// Takes the exchanges out of `recorded`, which may be large.
    explicit Transactions(replay::RecordedConnection& recorded);

    std::vector<Transaction> all;
    /// The answers to commands 35 and 55, by opcode. A host may use either as its marker, so they
    /// must never vary.
    std::map<std::uint8_t, Bytes> markers;
    /// The median time from a short query to the start of its answer.
    Duration trip{};
};

}  // namespace serialcam::legacy
