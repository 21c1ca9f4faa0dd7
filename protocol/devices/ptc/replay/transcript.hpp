// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Prepares a wire recording for the replayer: splits it by camera address, pairs each command with
// its own reply, and rebuilds the pictures from the blocks that were read.

#pragma once

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/replay/recorded_connection.hpp"

#include <map>

namespace serialcam::ptc {

/// One recorded command, with its own answer.
struct Entry {
    enum class Kind { ping, freeze, length, read, other };

    Bytes command{};
    Kind kind = Kind::other;
    Time time{};
    int baud = 0;
    /// Everything that was received, including damaged bytes and what the camera sent unasked.
    replay::Answer answer{};
    /// The reply alone, if it came and reported success.
    std::optional<replay::Answer> success{};
    /// The index in Transcript::exposures: the number of freezes up to and including this entry.
    std::size_t exposure = 0;
    /// For a read: whether the right number of bytes came.
    bool is_intact = false;
};

/// A frozen picture, as far as the recorded host read it.
struct Exposure {
    std::size_t length = 0;
    /// The last good reading of each byte, and whether it has had one. If not, it is 0.
    Bytes bytes{};
    std::vector<bool> is_known{};
    bool was_read = false;

    [[nodiscard]] bool has(std::size_t start, std::size_t count) const;
    [[nodiscard]] bool is_whole() const { return length > 0 && has(0, length); }
};

/// What one camera of a recording was asked, and what it answered.
struct Transcript {
    Transcript(const replay::RecordedConnection& recorded, std::uint8_t address);

    std::vector<Entry> entries;
    /// The first is for the time before any freeze.
    std::vector<Exposure> exposures;
    /// Whether it has answered anything.
    bool is_present = false;
};

/// The transcripts of the cameras that answered, by address.
std::map<std::uint8_t, Transcript> transcripts_in(const replay::RecordedConnection& recorded);

/// The length of the command that `input` starts with: 1 for junk, and 0 while more is needed.
std::size_t command_length(ByteView input);
Entry::Kind kind_of(ByteView command);

struct Block {
    std::size_t start;
    std::size_t count;
};
Block block_of(ByteView read_command);

}  // namespace serialcam::ptc
