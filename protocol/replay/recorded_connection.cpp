// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/recorded_connection.hpp"

#include <algorithm>

namespace serialcam::replay {

using recording::Entry;

namespace {

/// Adds the first of `entries` to the answer to a command sent at `time`. `baud` is updated if the
/// entry changes the rate.
void add_entry(Answer& answer, std::span<const Entry> entries, Duration time, int& baud)
{
    const auto& entry = entries[0];
    if (entry.kind == Entry::Kind::baud) {
        baud = entry.baud;
    } else if (entry.kind == Entry::Kind::received) {
        // Bytes come at the line's rate, or faster where the next entry shows that they did.
        answer.append(Answer::of(entry.data, entry.time - time, baud));
        if (auto& length = answer.chunks.back().length; entries.size() > 1) {
            length = std::min(length, entries[1].time - entry.time);
        }
    } else if (entry.kind == Entry::Kind::lost && !answer.loss) {
        answer.loss.emplace(entry.time - time, as_text(entry.data));
    }
}

}  // namespace

Answer Answer::of(ByteView bytes, Duration after, int baud)
{
    const auto length = baud != 0 ? wire_time(bytes.size(), baud) : Duration{};
    return {.chunks = {{after, length, {bytes.begin(), bytes.end()}}}};
}

Bytes Answer::bytes() const
{
    std::size_t size = 0;
    for (const auto& chunk : chunks) {
        size += chunk.bytes.size();
    }
    Bytes all;
    all.reserve(size);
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

void Answer::append(Answer more, Duration shift)
{
    for (auto& chunk : more.chunks) {
        chunks.emplace_back(std::move(chunk)).after += shift;
    }
    if (more.loss && !loss) {
        loss.emplace(more.loss->first + shift, more.loss->second);
    }
}

Answer answer_in(std::span<const Entry> entries, Duration time, int& baud)
{
    Answer answer;
    for (; !entries.empty() && !entries[0].opens() && entries[0].kind != Entry::Kind::sent;
         entries = entries.subspan(1)) {
        add_entry(answer, entries, time, baud);
    }
    return answer;
}

bool RecordedExchange::is(ByteView asked, int rate) const
{
    return std::ranges::equal(question, asked) && (baud == rate || baud == 0 || rate == 0);
}

RecordedConnection::RecordedConnection(const RecordingFile& file,
                                       const RecordingFile::Connection& connection)
{
    int baud = 0;
    Duration acted_at{};
    // An entry's answer is worked out with the next one, which shows by when its bytes had come.
    std::vector<Entry> pair;
    const auto add_to_answer = [&] {
        auto& answer = exchanges.empty() ? opening : exchanges.back().answer;
        add_entry(answer, pair, acted_at, baud);
        pair.erase(pair.begin());
    };
    file.read(connection, [&](Entry entry) {
        const bool is_first = pair.empty();
        const auto kind = entry.kind;
        const bool opens = entry.opens();
        pair.push_back(std::move(entry));
        if (is_first) {
            is_spi = pair[0].opens_spi();
            acted_at = pair[0].time;
            return true;
        }
        add_to_answer();
        if (kind == Entry::Kind::sent) {
            acted_at = pair[0].time;
            // Behind a gateway that sets the rate, the host's idea of it has no effect.
            exchanges.push_back({pair[0].data, acted_at, connection.controls_line ? baud : 0});
        } else if (kind == Entry::Kind::lost && !loss) {
            loss = as_text(pair[0].data);
        }
        return !opens;
    });
    add_to_answer();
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
