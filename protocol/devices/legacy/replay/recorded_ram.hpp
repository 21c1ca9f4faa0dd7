// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/legacy/replay/recorded_transactions.hpp"

namespace serialcam::legacy {

/// What a command to read a Dimera's RAM asks for. Rows count as the camera counts them.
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

/// What the RAM held, pieced together from the recorded reads that came through.
class RecordedRam {
public:
    /// Takes the reads that follow the first of `turns`, up to the next that fills the RAM.
    void add(std::span<const Transaction> transactions);

    [[nodiscard]] bool is_whole() const;
    /// Whether `reading` takes in the last row of a whole picture.
    [[nodiscard]] bool ends_within(const RowRead& row_read) const;
    /// With acknowledgement and sum. Nothing if the recording lacks a row.
    [[nodiscard]] std::optional<Bytes> reply_to(const RowRead& row_read) const;

private:
    std::map<int, Bytes> rows_;
    bool is_lost_ = false;
};

}  // namespace serialcam::legacy
