// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The DC190's protocol as bytes: encodes a command as a six-byte packet, finds its reply, and
// decodes the results. Nothing here does I/O.

#pragma once

#include "protocol/devices/dc190/command.hpp"

#include <array>

namespace serialcam::dc190 {

/// The unit has only this baud rate.
inline constexpr int line_rate = 9600;

inline constexpr std::size_t packet_size = 6;
using Packet = std::array<std::uint8_t, packet_size>;

/// Throws Error::Kind::invalid for a value that the command does not take.
Packet encode(const Command& command, const std::vector<Value>& arguments = {});

enum class Answer {
    ack,
    nak,
    ignore,
    silent,   ///< No reply came.
    standby,  ///< Not sent, since the unit is in standby or still starting.
};

struct Reply {
    Answer answer = Answer::silent;
    bool focus_moving = false;
    bool zoom_moving = false;
    bool iris_moving = false;
    /// P1, P2 and the status. A version reply has its third character in place of the status.
    std::array<std::uint8_t, 3> data{};

    [[nodiscard]] bool done() const { return answer == Answer::ack; }
    [[nodiscard]] bool lens_moving() const { return focus_moving || zoom_moving || iris_moving; }
    bool operator==(const Reply&) const = default;
};

struct ScanResult {
    /// How many bytes can be discarded, including the reply.
    std::size_t consumed = 0;
    std::optional<Reply> reply{};
};

/// Finds the first reply to `command` in `bytes`, whatever else is around it.
ScanResult scan(ByteView bytes, const Command& command);

/// Decodes one result of a reply. Returns nothing for a value that the manual does not allow.
std::optional<Value> decode(const Parameter& result, const Reply& reply);

/// The command's results by name. One that the manual does not allow is given as its number.
Fields results_of(const Command& command, const Reply& reply);

/// Whether the zoom, the focus and the iris are moving, as named fields.
Fields lenses_of(const Reply& reply);

/// The fields of a result message: the command, its status, lenses_of() and results_of().
Fields report_of(const Command& command, const Reply& reply);

}  // namespace serialcam::dc190
