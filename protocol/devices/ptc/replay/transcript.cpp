#include "protocol/devices/ptc/replay/transcript.hpp"

#include "protocol/devices/ptc/codes.hpp"

#include <algorithm>
#include <ranges>
#include <set>

namespace serialcam::ptc {
namespace {

using Kind = Turn::Kind;

constexpr std::size_t frame_size = 5;
/// Longer than any link takes to bring a reply.
constexpr Duration latest_reply = 4s;
/// A camera is given up on after three unanswered greetings, and then sought with another.
constexpr int silences_kept = 4;

bool opens_reply(ByteView bytes, ByteView command)
{
    const std::array opening{code::reply_mark, command[1], command[2]};
    return starts_with(bytes, opening) || (!bytes.empty() && starts_with(opening, bytes));
}

/// Moves the first `count` bytes of one turn's answer to the end of another's.
void hand_over(Turn& from, std::size_t count, Turn* to)
{
    if (to != nullptr) {
        to->answer.append(from.answer.part(0, count), from.time - to->time);
    }
    from.answer.pieces = from.answer.part(count, SIZE_MAX).pieces;
}

/// The turn among `waiting`, whose last is the present one, that a reply belongs to.
Turn* owner_of(ByteView bytes, const std::vector<Turn*>& waiting)
{
    Turn* owner = nullptr;
    for (auto* const turn : waiting) {
        // Replies come in order, but a greeting that a wrong rate garbled gets none.
        if (opens_reply(bytes, turn->command) && waiting.back()->time < turn->time + latest_reply &&
            (owner == nullptr || turn->kind == Kind::greeting)) {
            owner = turn;
        }
    }
    return owner;
}

/// A recording has each byte after the host's last write. Where the host sent ahead, that is not
/// the command that it answers.
void give_replies_to_their_commands(std::vector<Turn>& turns)
{
    std::vector<Turn*> waiting;
    for (auto turn = turns.begin(); turn != turns.end(); ++turn) {
        waiting.push_back(&*turn);
        for (auto bytes = turn->answer.bytes(); !bytes.empty(); bytes = turn->answer.bytes()) {
            const auto echoed = std::ranges::find_if(
                waiting, [&](const Turn* one) { return starts_with(bytes, one->command); });
            if (echoed != waiting.end()) {
                hand_over(*turn, (*echoed)->command.size(), nullptr);
                continue;
            }
            auto* const owner = owner_of(bytes, waiting);
            const auto heard = owner != nullptr ? scan(bytes, owner->command) : Heard{};
            const auto following = turn + 1;
            if (owner != nullptr && heard.what == Heard::What::nothing &&
                following != turns.end() && following->command[2] != code::version) {
                // The next command was sent in the middle of this reply.
                sim::Answer rest;
                rest.append(turn->answer, turn->time - following->time);
                rest.append(following->answer);
                following->answer = rest;
                turn->answer = {};
                break;
            }
            if (owner == nullptr || owner == &*turn || owner->kind == Kind::read ||
                heard.what != Heard::What::reply) {
                waiting.clear();
                break;
            }
            hand_over(*turn, heard.consumed, owner);
            waiting.erase(waiting.begin(), std::ranges::find(waiting, owner) + 1);
        }
    }
}

void note_outcome(Turn& turn, Exposure& exposure)
{
    const auto bytes = turn.answer.bytes();
    auto rest = ByteView{bytes};
    auto heard = scan(rest, turn.command);
    for (; heard.what == Heard::What::motion; heard = scan(rest, turn.command)) {
        rest = rest.subspan(heard.consumed);
    }
    exposure.was_read = exposure.was_read || turn.kind == Kind::read;
    const auto end = bytes.size() - rest.size() + heard.consumed;
    const auto opening = find(rest, std::array{code::reply_mark, turn.command[1], turn.command[2]});
    if (heard.what != Heard::What::reply || !heard.reply.done || !opening) {
        return;
    }
    const auto begin = bytes.size() - rest.size() + *opening;
    turn.success = turn.answer.part(begin, end - begin);
    const ByteView data{heard.reply.data};
    if (turn.kind == Kind::length && data.size() >= 4 && big_endian(data.first(4)) != 0) {
        exposure.length = big_endian(data.first(4));
    }
    if (turn.kind != Kind::read) {
        return;
    }
    // The closing frame in its place proves the count. Its last byte may have been held back.
    const auto [start, count] = block_of(turn.command);
    const auto block = ByteView{bytes}.subspan(end);
    const auto frame = data_frame(Address{turn.command[1]});
    constexpr std::size_t largest = 1 << 24;
    turn.is_intact =
        start < largest && block.size() >= count + frame_size - 1 &&
        starts_with(frame, block.subspan(count, std::min(block.size() - count, frame_size)));
    if (turn.is_intact) {
        exposure.bytes.resize(std::max(exposure.bytes.size(), start + count));
        std::ranges::copy(block.first(count),
                          exposure.bytes.begin() + static_cast<std::ptrdiff_t>(start));
    }
}

/// A search depends on the host's list of rates and on its patience, so little of it is kept: the
/// greetings at the camera's rate, and of their silences enough to lose the camera by.
void thin_out_searches(std::vector<Turn>& turns)
{
    const auto answered = std::ranges::find_if(
        std::views::reverse(turns), [](const Turn& turn) { return turn.success.has_value(); });
    int rate = answered != turns.rend() ? answered->baud : 0;
    std::vector<Turn> kept;
    for (auto& turn : std::views::reverse(turns)) {
        if (turn.kind != Kind::greeting && turn.success) {
            rate = turn.baud;
        }
        if (turn.kind != Kind::greeting || turn.baud == rate || turn.answer.loss) {
            kept.push_back(std::move(turn));
        }
    }
    turns.clear();
    int allowed = silences_kept / 2;
    for (auto& turn : std::views::reverse(kept)) {
        const bool is_silence = turn.kind == Kind::greeting && !turn.success && !turn.answer.loss;
        allowed = is_silence ? allowed - 1 : silences_kept;
        if (allowed >= 0) {
            turns.push_back(std::move(turn));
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

Turn::Kind kind_of(ByteView command)
{
    switch (command[2]) {
    case code::version:
        return Kind::greeting;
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
    return length > 0 &&
           (start >= end ||
            (end <= bytes.size() && std::ranges::count(std::span{bytes}.first(end).subspan(start),
                                                       std::optional<std::uint8_t>{}) == 0));
}

Transcript::Transcript(const sim::RecordedConnection& tape, std::uint8_t address) : exposures(1)
{
    for (const auto& [question, time, baud, answer] : tape.exchanges) {
        if (const auto length = command_length(question); length >= 4) {
            const auto command = ByteView{question}.first(length);
            auto kind = kind_of(command);
            // A length query on the heels of a version query is the second half of a greeting.
            if (kind == Kind::length && !turns.empty() &&
                turns.back().command[2] == code::version && Time{time} < turns.back().time + 80ms &&
                turns.back().answer.bytes().size() <= 4) {
                kind = Kind::greeting;
            }
            turns.push_back({{command.begin(), command.end()}, kind, Time{time}, baud, answer});
        } else if (!turns.empty() && turns.back().baud == baud) {
            // Another kind's greeting may be followed by a late reply to ours.
            turns.back().answer.append(answer, Time{time} - turns.back().time);
        }
    }
    give_replies_to_their_commands(turns);
    std::erase_if(turns, [address](const Turn& turn) { return turn.command[1] != address; });
    for (auto& turn : turns) {
        if (turn.kind == Kind::freeze) {
            exposures.emplace_back();
        }
        turn.exposure = exposures.size() - 1;
        note_outcome(turn, exposures.back());
        is_present = is_present || turn.success;
    }
    thin_out_searches(turns);
}

std::map<std::uint8_t, Transcript> transcripts_in(const sim::RecordedConnection& tape)
{
    // Only an address that a reply names is worth a transcript; a sweep asks them all.
    std::set<std::uint8_t> asked;
    std::set<std::uint8_t> heard;
    for (const auto& exchange : tape.exchanges) {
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
        if (Transcript transcript{tape, address}; transcript.is_present) {
            transcripts.emplace(address, std::move(transcript));
        }
    }
    return transcripts;
}

}  // namespace serialcam::ptc
