// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/replay/recorded_ram.hpp"

#include "protocol/devices/legacy/sim/simulator.hpp"
#include "protocol/devices/legacy/wire.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace serialcam::legacy {

std::optional<RowRead> RowRead::of(ByteView command)
{
    if ((command[0] != 0x15 && command[0] != 0x49) ||
        command.size() != sim::legacy::dimera_command_length(command[0])) {
        return std::nullopt;
    }
    return RowRead{static_cast<int>(little_endian(command.subspan(1, 2))),
                   command[0] == 0x49 ? command[9] : 1,
                   std::size_t{4} * little_endian(command.subspan(7, 2))};
}

std::optional<ByteView> RowRead::rows_in(ByteView reply) const
{
    return data_of({.size = count * width + 1, .summed = true}, reply);
}

bool is_snap(const Transaction& transaction)
{
    return transaction.opcode() == 0x19 || transaction.opcode() == 0x2D;
}

bool fills_ram(const Transaction& transaction)
{
    return is_snap(transaction) || transaction.opcode() == 0x59;
}

void RecordedRam::add(std::span<const Transaction> transactions)
{
    // A host that reads an earlier row and then stops was checking for a restart, and may have read
    // empty RAM. So rows that are read again count only once the host has caught up.
    std::map<int, Bytes> behind;
    int reached = 0;
    for (auto transaction = transactions.begin() + 1;
         transaction != transactions.end() && !fills_ram(*transaction); ++transaction) {
        const auto row_read = RowRead::of(transaction->command);
        const auto reply = transaction->reply.bytes();
        const auto data = row_read ? row_read->rows_in(reply) : std::nullopt;
        if (!data) {
            continue;
        }
        for (int i = 0; i < row_read->count; ++i) {
            const auto row = data->subspan(i * row_read->width, row_read->width);
            behind[row_read->first + i].assign(row.begin(), row.end());
        }
        if (row_read->first >= reached) {
            reached = row_read->first;
            for (auto& [number, row] : std::exchange(behind, {})) {
                rows_[number] = std::move(row);
            }
        }
    }
    is_lost_ = std::ranges::any_of(behind, [this](const auto& check) {
        return rows_.contains(check.first) && rows_.at(check.first) != check.second;
    });
}

bool RecordedRam::is_whole() const
{
    return !is_lost_ && !rows_.empty() && rows_.size() >= rows_.begin()->second.size() * 3 / 4;
}

bool RecordedRam::ends_within(const RowRead& row_read) const
{
    return is_whole() && row_read.first + row_read.count > rows_.rbegin()->first;
}

std::optional<Bytes> RecordedRam::reply_to(const RowRead& row_read) const
{
    Bytes reply{acknowledgement};
    for (int i = 0; i < row_read.count; ++i) {
        const auto row = rows_.find(row_read.first + i);
        if (row == rows_.end() || row->second.size() != row_read.width) {
            return std::nullopt;
        }
        append(reply, row->second);
    }
    reply.push_back(byte_of(std::accumulate(reply.begin() + 1, reply.end(), 0U)));
    return reply;
}

}  // namespace serialcam::legacy
