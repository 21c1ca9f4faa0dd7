#include "protocol/devices/legacy/replay/recorded_transactions.hpp"

#include "protocol/devices/legacy/wire.hpp"

#include <algorithm>
#include <limits>

namespace serialcam::sim {
namespace {

constexpr auto to_the_end = std::numeric_limits<std::size_t>::max();
constexpr std::uint8_t loopback = 0x4D;
/// The last byte of its answer, which a camera may hold back until its next reply.
constexpr std::uint8_t loopback_tail = 0xFE;

bool is_greeting(const Exchange& exchange)
{
    return starts_with(exchange.question, legacy::modem_check().command);
}

/// What the camera sent, without an adapter's echo.
std::vector<Exchange> without_echo(std::vector<Exchange> exchanges)
{
    const bool echoes = std::ranges::any_of(exchanges, [](const Exchange& one) {
        return is_greeting(one) && find(one.answer.bytes(), one.question);
    });
    for (auto& one : exchanges) {
        if (const auto at = echoes ? find(one.answer.bytes(), one.question) : std::nullopt) {
            auto own = one.answer.part(0, *at);
            own.append(one.answer.part(*at + one.question.size(), to_the_end));
            own.loss = one.answer.loss;
            one.answer = std::move(own);
        }
    }
    return exchanges;
}

/// The query that the recorded host used for a fence, unless that was command 4D.
std::optional<legacy::Fence> fence_of(const std::vector<Exchange>& exchanges)
{
    if (std::ranges::any_of(exchanges,
                            [](const Exchange& one) { return one.question[0] == loopback; })) {
        return std::nullopt;
    }
    for (const auto& request : {legacy::get_identity(), legacy::get_picture_count()}) {
        Bytes heard;
        for (const auto& one : exchanges) {
            append(heard, one.is(request.command, 0) ? one.answer.bytes() : Bytes{});
        }
        if (auto fence = legacy::Fence::learn(request, heard)) {
            return fence;
        }
    }
    return std::nullopt;
}

/// A host that judges a viewfinder picture by the silence after it must see any excess at once.
void hasten_excess(Turn& turn)
{
    const auto whole = turn.command.size() == 7 && turn.command[1] >= 0x80 ? 6146U : 1538U;
    std::size_t count = 0;
    Duration end{};
    for (auto& piece : turn.reply.pieces) {
        piece.after = turn.opcode() == 0x21 && count >= whole ? end : piece.after;
        count += piece.bytes.size();
        end = piece.after + piece.length;
    }
}

/// Of one command, and the fences after it, each of whose answers starts with `head`.
Turn turn_of(std::span<const Exchange> run, ByteView head, std::uint8_t tail)
{
    Turn turn{run[0].question, run[0].baud};
    turn.command.resize(is_greeting(run[0]) ? 3 : turn.command.size());
    Answer heard;
    for (const auto& one : run) {
        heard.append(one.answer, one.time - run[0].time);
    }
    const auto bytes = heard.bytes();
    const auto unfenced = run[0].answer.bytes().size();
    const auto mark = run.size() > 1 ? find(ByteView{bytes}.subspan(unfenced), head) : std::nullopt;
    const auto end = mark ? unfenced + *mark : bytes.size();
    const std::size_t start =
        end > 0 && bytes[0] == tail && tail != legacy::acknowledgement ? 1 : 0;
    turn.reply = heard.part(start, end - start);
    // A single fence with no answer shows only that the recording stopped there.
    if (mark || run.size() > 2) {
        turn.is_closed = mark.has_value();
    }
    if (!mark) {
        turn.reply.loss = heard.loss;
    }
    hasten_excess(turn);
    return turn;
}

Duration usual_trip(const std::vector<Exchange>& exchanges)
{
    std::vector<Duration> trips{};
    for (const auto& one : exchanges) {
        if ((one.question.size() == 1 || one.question[0] == loopback) &&
            !one.answer.pieces.empty()) {
            trips.push_back(one.answer.pieces[0].after);
        }
    }
    std::ranges::sort(trips);
    return trips.empty() ? Duration{} : trips[trips.size() / 2];
}

}  // namespace

bool Turn::is_alive() const
{
    return is_closed.value_or(std::ranges::count(reply.bytes(), legacy::acknowledgement) > 0);
}

Turns::Turns(const RecordedConnection& tape)
{
    auto exchanges = without_echo(tape.exchanges);
    std::erase_if(exchanges, [](const Exchange& one) { return one.question.empty(); });
    trip = usual_trip(exchanges);
    const auto fence = fence_of(exchanges);
    const auto is_fence = [&](const Exchange& one) {
        // A camera with no identity is asked for it before the picture count takes its place.
        return fence ? one.question[0] == fence->command[0] || one.question[0] == 0x35
                     : one.question[0] == loopback && one.question.size() == 7;
    };
    for (auto first = exchanges.begin(); first != exchanges.end();) {
        const auto end = std::find_if_not(first + 1, exchanges.end(), is_fence);
        const std::span run{first, end};
        if (fence) {
            all.push_back(turn_of(run, fence->head(), fence->mark.back()));
        } else {
            // Its first three arguments tell one exchange's fences from another's.
            auto head = run.back().question;
            head.resize(4);
            head[0] = legacy::acknowledgement;
            all.push_back(turn_of(run, head, loopback_tail));
        }
        first = end;
    }
    // The recorded host asked until it had a good answer.
    for (const auto& turn : all) {
        for (const auto& request : {legacy::get_identity(), legacy::get_picture_count()}) {
            if (turn.command == request.command && legacy::data_of(request, turn.reply.bytes())) {
                marks[turn.opcode()] = turn.reply.bytes();
            }
        }
    }
    if (fence) {
        marks[fence->command[0]] = fence->mark;
    }
}

}  // namespace serialcam::sim
