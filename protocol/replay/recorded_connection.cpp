// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/recorded_connection.hpp"

#include <algorithm>

namespace serialcam::replay {

using recording::Entry;

Answer Answer::of(ByteView bytes, Duration after, int baud)
{
    const auto length = baud != 0 ? wire_time(bytes.size(), baud) : Duration{};
    return {.chunks = {{after, length, {bytes.begin(), bytes.end()}}}};
}

Bytes Answer::bytes() const
{
    Bytes all;
    for (const auto& chunk : chunks) {
        serialcam::append(all, chunk.bytes);
    }
    return all;
}

Answer Answer::part(std::size_t from, std::size_t count) const
{
    Answer part;
    for (const auto& [after, length, bytes] : chunks) {
        const auto skipped = std::min(from, bytes.size());
        const auto taken =
            ByteView{bytes}.subspan(skipped, std::min(count, bytes.size() - skipped));
        if (!taken.empty()) {
            const auto each = length / std::ssize(bytes);
            part.chunks.push_back({after + each * static_cast<std::int64_t>(skipped),
                                   each * std::ssize(taken),
                                   {taken.begin(), taken.end()}});
        }
        from -= skipped;
        count -= taken.size();
    }
    return part;
}

void Answer::append(const Answer& more, Duration shift)
{
    for (const auto& chunk : more.chunks) {
        chunks.emplace_back(chunk).after += shift;
    }
    if (more.loss && !loss) {
        loss.emplace(more.loss->first + shift, more.loss->second);
    }
}

Answer answer_in(std::span<const Entry> entries, Duration time, int& baud)
{
    Answer answer;
    for (auto entry = entries.begin(); entry != entries.end(); ++entry) {
        if (entry->opens() || entry->kind == Entry::Kind::sent) {
            break;
        }
        if (entry->kind == Entry::Kind::baud) {
            baud = entry->baud;
        } else if (entry->kind == Entry::Kind::received) {
            // Bytes come at the line's rate, or faster where the next entry shows that they did.
            answer.append(Answer::of(entry->data, entry->time - time, baud));
            if (auto& length = answer.chunks.back().length; entry + 1 != entries.end()) {
                length = std::min(length, entry[1].time - entry->time);
            }
        } else if (entry->kind == Entry::Kind::lost && !answer.loss) {
            answer.loss.emplace(entry->time - time, as_text(entry->data));
        }
    }
    return answer;
}

bool RecordedExchange::is(ByteView asked, int rate) const
{
    return std::ranges::equal(question, asked) && (baud == rate || baud == 0 || rate == 0);
}

RecordedConnection::RecordedConnection(std::span<const Entry> entries)
    : is_spi{entries[0].opens_spi()}
{
    int baud = 0;
    opening = answer_in(entries.subspan(1), entries[0].time, baud);
    for (entry_count = 1; entry_count < entries.size() && !entries[entry_count].opens();
         ++entry_count) {
        const auto& entry = entries[entry_count];
        if (entry.kind == Entry::Kind::sent) {
            // Behind a gateway that sets the rate, the host's idea of it has no effect.
            exchanges.push_back(
                {entry.data, entry.time, entries[0].kind == Entry::Kind::open ? baud : 0});
            exchanges.back().answer = answer_in(entries.subspan(entry_count + 1), entry.time, baud);
        } else if (entry.kind == Entry::Kind::lost && !loss) {
            loss = as_text(entry.data);
        }
    }
}

std::optional<std::size_t> RecordedConnection::find(const Test& fits, const Test& stops) const
{
    for (auto at = next; at < exchanges.size(); ++at) {
        if (fits(exchanges[at])) {
            return at;
        }
        if (stops && stops(exchanges[at])) {
            break;
        }
    }
    return std::nullopt;
}

const RecordedExchange* RecordedConnection::find_answered(const Test& fits) const
{
    const auto is_answered = [&](const RecordedExchange& one) {
        return !one.answer.chunks.empty() && fits(one);
    };
    for (auto at = next; at > 0; --at) {
        if (is_answered(exchanges[at - 1])) {
            return &exchanges[at - 1];
        }
    }
    const auto later = find(is_answered);
    return later ? &exchanges[*later] : nullptr;
}

const Answer& RecordedConnection::play(std::size_t at)
{
    next = at + 1;
    return exchanges.at(at).answer;
}

}  // namespace serialcam::replay
