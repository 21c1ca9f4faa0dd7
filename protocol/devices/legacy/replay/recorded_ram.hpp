// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Rebuilds the picture in a Dimera's RAM from the recorded reads, so that a replay can serve its
// rows in blocks of any size.

#pragma once

#include "protocol/devices/legacy/replay/recorded_transactions.hpp"

namespace serialcam::legacy {

/// The rows that command 15 or 49 asks for. They are numbered as rows of the RAM, not of the
/// picture.
struct RowRead {
    int first;
    int count;
    std::size_t width;

    static std::optional<RowRead> of(ByteView command);
    /// The rows in `reply`, if its count and its sum are right.
    [[nodiscard]] std::optional<ByteView> rows_in(ByteView reply) const;
};

bool is_snap(const Transaction& transaction);
bool fills_ram(const Transaction& transaction);

class RecordedRam {
public:
    /// Adds the intact reads that follow the first of `transactions`, up to the next command that
    /// fills the RAM.
    void add(std::span<const Transaction> transactions);

    [[nodiscard]] bool is_whole() const;
    /// Whether the picture is whole, and `row_read` includes its last row.
    [[nodiscard]] bool ends_within(const RowRead& row_read) const;
    /// The reply to `row_read`, with acknowledgement and checksum. Nothing if the recording lacks a
    /// row.
    [[nodiscard]] std::optional<Bytes> reply_to(const RowRead& row_read) const;

private:
    std::map<int, Bytes> rows_;
    bool is_lost_ = false;
};

}  // namespace serialcam::legacy
