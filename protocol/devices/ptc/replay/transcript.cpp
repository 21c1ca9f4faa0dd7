// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/replay/transcript.hpp"

#include "protocol/devices/ptc/codes.hpp"

#include <algorithm>
#include <ranges>
#include <set>

namespace serialcam::ptc {
namespace {

using Kind = Entry::Kind;

constexpr std::size_t frame_size = 5;
/// Longer than any link takes to bring a reply.
constexpr Duration latest_reply = 4s;
/// The driver gives a camera up after three unanswered pings, and a fourth starts the new search.
constexpr int silences_kept = 4;

bool opens_reply(ByteView bytes, ByteView command)
{
    const std::array opening{code::reply_mark, command[1], command[2]};
    return starts_with(bytes, opening) || (!bytes.empty() && starts_with(opening, bytes));
}

/// Moves the first `count` bytes of one entry's answer to the end of another's. If `to` is null,
/// they are dropped.
void move_answer_bytes(Entry& from, std::size_t count, Entry* to)
{
    if (to != nullptr) {
        to->answer.append(from.answer.part(0, count), from.time - to->time);
    }
    from.answer.chunks = from.answer.part(count, SIZE_MAX).chunks;
}

/// Finds the entry in `waiting` that the reply in `bytes` belongs to. The last entry is the one
/// under which the reply was recorded.
Entry* owner_of(ByteView bytes, const std::vector<Entry*>& waiting)
{
    Entry* owner = nullptr;
    for (auto* const entry : waiting) {
        // Replies come in order, so the oldest match wins. For pings the newest wins, since one
        // that was sent at a wrong rate gets no reply.
        if (opens_reply(bytes, entry->command) &&
            waiting.back()->time < entry->time + latest_reply &&
            (owner == nullptr || entry->kind == Kind::ping)) {
            owner = entry;
        }
    }
    return owner;
}

/// A recording files each received byte under the host's latest write. Where the host pipelined its
/// commands, the byte may answer an earlier one.
void give_replies_to_their_commands(std::vector<Entry>& entries)
{
    std::vector<Entry*> waiting;
    for (auto entry = entries.begin(); entry != entries.end(); ++entry) {
        waiting.push_back(&*entry);
        for (auto bytes = entry->answer.bytes(); !bytes.empty(); bytes = entry->answer.bytes()) {
            const auto echoed = std::ranges::find_if(
                waiting, [&](const Entry* one) { return starts_with(bytes, one->command); });
            if (echoed != waiting.end()) {
                move_answer_bytes(*entry, (*echoed)->command.size(), nullptr);
                continue;
            }
            auto* const owner = owner_of(bytes, waiting);
            const auto heard = owner != nullptr ? scan(bytes, owner->command) : ScanResult{};
            const auto following = entry + 1;
            if (owner != nullptr && heard.what == ScanResult::What::nothing &&
                following != entries.end() && following->command[2] != code::version) {
                // The next command was sent in the middle of this reply.
                replay::Answer rest;
                rest.append(entry->answer, entry->time - following->time);
                rest.append(following->answer);
                following->answer = rest;
                entry->answer = {};
                break;
            }
            if (owner == nullptr || owner == &*entry || owner->kind == Kind::read ||
                heard.what != ScanResult::What::reply) {
                waiting.clear();
                break;
            }
            move_answer_bytes(*entry, heard.consumed, owner);
            waiting.erase(waiting.begin(), std::ranges::find(waiting, owner) + 1);
        }
    }
}

void note_outcome(Entry& entry, Exposure& exposure)
{
    const auto bytes = entry.answer.bytes();
    auto rest = ByteView{bytes};
    auto heard = scan(rest, entry.command);
    for (; heard.what == ScanResult::What::motion; heard = scan(rest, entry.command)) {
        rest = rest.subspan(heard.consumed);
    }
    exposure.was_read = exposure.was_read || entry.kind == Kind::read;
    const auto end = bytes.size() - rest.size() + heard.consumed;
    const auto opening =
        find(rest, std::array{code::reply_mark, entry.command[1], entry.command[2]});
    if (heard.what != ScanResult::What::reply || !heard.reply.succeeded || !opening) {
        return;
    }
    const auto begin = bytes.size() - rest.size() + *opening;
    entry.success = entry.answer.part(begin, end - begin);
    const ByteView data{heard.reply.data};
    if (entry.kind == Kind::length && data.size() >= 4 && big_endian(data.first(4)) != 0) {
        exposure.length = big_endian(data.first(4));
    }
    if (entry.kind != Kind::read) {
        return;
    }
    // The trailer at the expected offset shows that the byte count is right. The camera may have
    // held back the trailer's last byte.
    const auto [start, count] = block_of(entry.command);
    const auto block = ByteView{bytes}.subspan(end);
    const auto frame = data_frame(Address{entry.command[1]});
    constexpr std::size_t largest = 1 << 24;
    entry.is_intact =
        start < largest && block.size() >= count + frame_size - 1 &&
        starts_with(frame, block.subspan(count, std::min(block.size() - count, frame_size)));
    if (entry.is_intact) {
        exposure.bytes.resize(std::max(exposure.bytes.size(), start + count));
        exposure.is_known.resize(exposure.bytes.size());
        std::fill_n(exposure.is_known.begin() + static_cast<std::ptrdiff_t>(start), count, true);
        std::ranges::copy(block.first(count),
                          exposure.bytes.begin() + static_cast<std::ptrdiff_t>(start));
    }
}

/// Drops most of each baud search, since another host may use other rates and timeouts. Keeps the
/// pings at the camera's rate, with enough unanswered ones in a row for the host to notice an
/// outage.
void thin_out_searches(std::vector<Entry>& entries)
{
    const auto answered = std::ranges::find_if(
        std::views::reverse(entries), [](const Entry& entry) { return entry.success.has_value(); });
    int rate = answered != entries.rend() ? answered->baud : 0;
    std::vector<Entry> kept;
    for (auto& entry : std::views::reverse(entries)) {
        if (entry.kind != Kind::ping && entry.success) {
            rate = entry.baud;
        }
        if (entry.kind != Kind::ping || entry.baud == rate || entry.answer.loss) {
            kept.push_back(std::move(entry));
        }
    }
    entries.clear();
    int allowed = silences_kept / 2;
    for (auto& entry : std::views::reverse(kept)) {
        const bool is_silence = entry.kind == Kind::ping && !entry.success && !entry.answer.loss;
        allowed = is_silence ? allowed - 1 : silences_kept;
        if (allowed >= 0) {
            entries.push_back(std::move(entry));
        }
    }
}

}  // namespace

std::size_t command_length(ByteView input)
{
    if (input[0] != code::command_mark) {
        return 1;
    }
    return input.size() >= 4 && input.size() >= 4U + input[3] ? 4 + input[3] : 0;
}

Entry::Kind kind_of(ByteView command)
{
    switch (command[2]) {
    case code::version:
        return Kind::ping;
    case code::frame_control:
        return command.size() == 5 && command[4] == 0 ? Kind::freeze : Kind::other;
    case code::frame_length:
        return Kind::length;
    case code::read_frame:
        return command.size() == 16 ? Kind::read : Kind::other;
    default:
        return Kind::other;
    }
}

Block block_of(ByteView read_command)
{
    return {big_endian(read_command.subspan(6, 4)), big_endian(read_command.subspan(10, 4))};
}

bool Exposure::has(std::size_t start, std::size_t count) const
{
    // Past the picture's end, any bytes will do.
    const auto end = std::min(start + count, length);
    const auto at = [this](std::size_t index) {
        return is_known.begin() + static_cast<std::ptrdiff_t>(index);
    };
    return length > 0 && (start >= end || (end <= is_known.size() &&
                                           std::find(at(start), at(end), false) == at(end)));
}

Transcript::Transcript(const replay::RecordedConnection& recorded, std::uint8_t address)
    : exposures(1)
{
    for (const auto& [question, time, baud, answer] : recorded.exchanges) {
        if (const auto length = command_length(question); length >= 4) {
            const auto command = ByteView{question}.first(length);
            auto kind = kind_of(command);
            // A length query within 80 ms of an unanswered version query is the second half of
            // Exchange::ping().
            if (kind == Kind::length && !entries.empty() &&
                entries.back().command[2] == code::version &&
                Time{time} < entries.back().time + 80ms &&
                entries.back().answer.bytes().size() <= 4) {
                kind = Kind::ping;
            }
            entries.push_back({{command.begin(), command.end()}, kind, Time{time}, baud, answer});
        } else if (!entries.empty() && entries.back().baud == baud) {
            // This write was not a PTC command, but a late reply to our last one may follow it.
            entries.back().answer.append(answer, Time{time} - entries.back().time);
        }
    }
    give_replies_to_their_commands(entries);
    std::erase_if(entries, [address](const Entry& entry) { return entry.command[1] != address; });
    for (auto& entry : entries) {
        if (entry.kind == Kind::freeze) {
            exposures.emplace_back();
        }
        entry.exposure = exposures.size() - 1;
        note_outcome(entry, exposures.back());
        is_present = is_present || entry.success;
    }
    thin_out_searches(entries);
}

std::map<std::uint8_t, Transcript> transcripts_in(const replay::RecordedConnection& recorded)
{
    // A bus sweep queries all 256 addresses, so make transcripts only for those that appear in a
    // reply.
    std::set<std::uint8_t> asked;
    std::set<std::uint8_t> heard;
    for (const auto& exchange : recorded.exchanges) {
        if (command_length(exchange.question) >= 4) {
            asked.insert(exchange.question[1]);
        }
        const auto bytes = exchange.answer.bytes();
        for (std::size_t i = 1; i < std::min<std::size_t>(bytes.size(), 64); ++i) {
            if (bytes[i - 1] == code::reply_mark) {
                heard.insert(bytes[i]);
            }
        }
    }
    std::map<std::uint8_t, Transcript> transcripts;
    for (const auto address : asked) {
        if (!heard.contains(address)) {
            continue;
        }
        if (Transcript transcript{recorded, address}; transcript.is_present) {
            transcripts.emplace(address, std::move(transcript));
        }
    }
    return transcripts;
}

}  // namespace serialcam::ptc
