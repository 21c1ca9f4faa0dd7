// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/replay/recorded_connection.hpp"

#include <map>

namespace serialcam::legacy {

/// A command in a Dimera's recording and all that came in reply, less the fences that followed it.
/// A fence is command 4D in older recordings, and a query with a known answer in newer ones.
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
    /// The answers to the queries that can serve as fences, which must never vary.
    std::map<std::uint8_t, Bytes> markers;
    /// How long a quick answer took to begin.
    Duration trip{};
};

}  // namespace serialcam::legacy
