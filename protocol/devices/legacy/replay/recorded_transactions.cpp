// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/replay/recorded_transactions.hpp"

#include "protocol/devices/legacy/wire.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace serialcam::legacy {
namespace {

constexpr auto to_the_end = std::numeric_limits<std::size_t>::max();
constexpr std::uint8_t loopback = 0x4D;
/// The last byte of the answer to 4D, which a camera may hold back until its next reply.
constexpr std::uint8_t loopback_tail = 0xFE;

bool is_ping(const replay::RecordedExchange& exchange)
{
    return starts_with(exchange.question, modem_check().command);
}

/// What the camera sent, without an adapter's echo.
std::vector<replay::RecordedExchange> without_echo(std::vector<replay::RecordedExchange> exchanges)
{
    const bool echoes = std::ranges::any_of(exchanges, [](const replay::RecordedExchange& one) {
        return is_ping(one) && find(one.answer.bytes(), one.question);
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

/// The marker query that the recorded host used. Nothing if that was command 4D.
std::optional<MarkerQuery> marker_query_of(const std::vector<replay::RecordedExchange>& exchanges)
{
    if (std::ranges::any_of(exchanges, [](const replay::RecordedExchange& one) {
            return one.question[0] == loopback;
        })) {
        return std::nullopt;
    }
    for (const auto& request : {get_identity(), get_picture_count()}) {
        Bytes heard;
        for (const auto& one : exchanges) {
            append(heard, one.is(request.command, 0) ? one.answer.bytes() : Bytes{});
        }
        if (auto marker_query = MarkerQuery::learn(request, heard)) {
            return marker_query;
        }
    }
    return std::nullopt;
}

/// Makes any bytes beyond a viewfinder picture's length follow it with no pause. A host may take a
/// short silence as the end of the picture, and would then miss them.
void send_excess_at_once(Transaction& transaction)
{
    const auto whole =
        transaction.command.size() == 7 && transaction.command[1] >= 0x80 ? 6146U : 1538U;
    std::size_t count = 0;
    Duration end{};
    for (auto& chunk : transaction.reply.chunks) {
        chunk.after = transaction.opcode() == 0x21 && count >= whole ? end : chunk.after;
        count += chunk.bytes.size();
        end = chunk.after + chunk.length;
    }
}

/// Makes a transaction of one command and the marker queries after it. Their answers start with
/// `head` and end with `tail`.
Transaction transaction_of(std::span<const replay::RecordedExchange> run, ByteView head,
                           std::uint8_t tail)
{
    Transaction transaction{run[0].question, run[0].baud};
    transaction.command.resize(is_ping(run[0]) ? 3 : transaction.command.size());
    replay::Answer heard;
    for (const auto& one : run) {
        heard.append(one.answer, one.time - run[0].time);
    }
    const auto bytes = heard.bytes();
    const auto before_query = run[0].answer.bytes().size();
    const auto marker =
        run.size() > 1 ? find(ByteView{bytes}.subspan(before_query), head) : std::nullopt;
    const auto end = marker ? before_query + *marker : bytes.size();
    const std::size_t start = end > 0 && bytes[0] == tail && tail != acknowledgement ? 1 : 0;
    transaction.reply = heard.part(start, end - start);
    // One unanswered marker query proves nothing: the recording may have stopped there.
    if (marker || run.size() > 2) {
        transaction.is_marker_answered = marker.has_value();
    }
    if (!marker) {
        transaction.reply.loss = heard.loss;
    }
    send_excess_at_once(transaction);
    return transaction;
}

Duration usual_trip(const std::vector<replay::RecordedExchange>& exchanges)
{
    std::vector<Duration> trips{};
    for (const auto& one : exchanges) {
        if ((one.question.size() == 1 || one.question[0] == loopback) &&
            !one.answer.chunks.empty()) {
            trips.push_back(one.answer.chunks[0].after);
        }
    }
    std::ranges::sort(trips);
    return trips.empty() ? Duration{} : trips[trips.size() / 2];
}

}  // namespace

bool Transaction::is_alive() const
{
    return is_marker_answered.value_or(std::ranges::count(reply.bytes(), acknowledgement) > 0);
}

Transactions::Transactions(replay::RecordedConnection& recorded)
{
    auto exchanges = without_echo(std::exchange(recorded.exchanges, {}));
    std::erase_if(exchanges,
                  [](const replay::RecordedExchange& one) { return one.question.empty(); });
    trip = usual_trip(exchanges);
    const auto marker_query = marker_query_of(exchanges);
    const auto is_marker_query = [&](const replay::RecordedExchange& one) {
        // 35 always counts: the host tries it first, even on a camera where it then uses 55.
        return marker_query ? one.question[0] == marker_query->command[0] || one.question[0] == 0x35
                            : one.question[0] == loopback && one.question.size() == 7;
    };
    for (auto first = exchanges.begin(); first != exchanges.end();) {
        const auto end = std::find_if_not(first + 1, exchanges.end(), is_marker_query);
        const std::span run{first, end};
        if (marker_query) {
            all.push_back(transaction_of(run, marker_query->head(), marker_query->marker.back()));
        } else {
            // The first three arguments of 4D tell one transaction's markers from another's.
            auto head = run.back().question;
            head.resize(4);
            head[0] = acknowledgement;
            all.push_back(transaction_of(run, head, loopback_tail));
        }
        first = end;
    }
    // The recorded host asked until it had a good answer, so keep the last intact one.
    for (const auto& transaction : all) {
        for (const auto& request : {get_identity(), get_picture_count()}) {
            if (transaction.command == request.command &&
                data_of(request, transaction.reply.bytes())) {
                markers[transaction.opcode()] = transaction.reply.bytes();
            }
        }
    }
    if (marker_query) {
        markers[marker_query->command[0]] = marker_query->marker;
    }
}

}  // namespace serialcam::legacy
