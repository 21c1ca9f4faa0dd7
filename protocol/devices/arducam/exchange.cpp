// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/exchange.hpp"

#include "protocol/devices/arducam/capabilities.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::arducam {
namespace {

using enum ParseResult::Kind;

/// The firmware's 5 ms between noticing a command and emptying its input, with a margin.
constexpr Duration reading_time = 12ms;
/// The time between commands for the ESP-IDF port, which reads its input every 20 ms. If it reads a
/// slow command and a query together, and the query is then repeated, it ignores all input for 5 s.
constexpr Duration gathering_time = 90ms;
/// The silence after which a query is repeated: usually, and at most for a slow command.
constexpr Duration usual_interval = 100ms;
constexpr Duration longest_interval = 300ms;
/// A streaming board reads no command while it takes the next picture.
constexpr Duration stopping_time = 250ms;
/// The most bytes to wait for in one read.
constexpr std::size_t read_size = 2048;
/// How long close() waits for a stream to stop. It is short, because the pipeline waits too.
constexpr Duration closing_time = 150ms;

}  // namespace

void Exchange::begin_connecting()
{
    is_connected_ = false;
    spacing_ = reading_time;
    unframed_replies_ = 0;
    parser_ = Parser{};
    if (starting_since_ < channel().opened_at()) {
        starting_since_.reset();
    }
    if (started_at_ < channel().opened_at() || now() - *started_at_ > 1s) {
        started_at_.reset();
    }
}

void Exchange::finish_connecting(BoardQuery ready_query, bool is_esp_idf)
{
    spacing_ = is_esp_idf ? gathering_time : reading_time;
    ready_query_ = ready_query;
    is_connected_ = true;
    longest_busy_ = longest_exposure;  // A stream that was left running may have any exposure.
    end_stream();
}

Time Exchange::send(ByteView command)
{
    channel().pause_until(ready_at_);
    const auto sent = channel().send(command);
    // A link whose delay varies could bring two commands together.
    ready_at_ = sent + spacing_ + channel().timing().longest_pause(now());
    if (echo_filter_.expected() > read_size) {
        echo_filter_.clear();
    }
    echo_filter_.note_sent(command);
    return sent;
}

void Exchange::note_arrival(ByteView bytes)
{
    const auto count = echo_filter_.count_echo(bytes);
    echoed_ += count;
    has_echo_ = has_echo_ || echoed_ >= 3;
    if (count < bytes.size()) {
        echoed_ = 0;
        echo_filter_.clear();
        received_at_ = now();
        traffic_.bytes += bytes.size() - count;
        traffic_.text += is_connected_ ? 0 : std::ranges::count_if(bytes.subspan(count), is_text);
    }
}

Exchange::Traffic Exchange::take_traffic()
{
    return std::exchange(traffic_, {});
}

bool Exchange::await_start(Time deadline)
{
    while (starting_since_ && now() < deadline) {
        next(deadline - now());
    }
    return !starting_since_;
}

void Exchange::track_board_state(const ParseResult& parsed)
{
    // A damaged header can make one description look unframed. Three in a row mean SDK 1.
    if (parsed.kind == unframed_info && !is_connected_ && ++unframed_replies_ == 3) {
        throw Error{Error::Kind::wrong_device, "The board on ", channel().name(),
                    " runs Arducam Mega SDK 1 or the MSP430 or Microchip port, whose framing is "
                    "not supported. "
                    "Load the full_featured example of SDK 2 or later."};
    }
    if (parsed.kind != reply) {
        return;
    }
    unframed_replies_ = 0;
    stop_confirmed_ = stop_confirmed_ || parsed.type == stream_off_type;
    starting_since_ = parsed.type == banner_type ? std::optional{now()} : std::nullopt;
    if (parsed.type == started_type) {
        started_at_ = now();
    }
    if (is_connected_ && (parsed.type == banner_type || parsed.type == started_type)) {
        state_ = State::listening;
        throw Error{Error::Kind::silent, "The board on ", channel().name(),
                    " has restarted. Check its power supply."};
    }
}

ParseResult Exchange::scan(bool ended)
{
    const auto parsed = parser_.scan(channel().pending(), ended);
    channel().skip(parsed.consumed);
    track_board_state(parsed);
    if (parsed.kind == picture && state_ == State::taking_picture) {
        state_ = State::listening;
    }
    return parsed;
}

ParseResult Exchange::next(Duration timeout)
{
    const auto parsed = scan(false);
    if (parsed.kind != incomplete) {
        return parsed;
    }
    return scan(!receive(std::min(parsed.missing, read_size), timeout));
}

bool Exchange::receive(std::size_t count, Duration timeout)
{
    const auto had = channel().pending().size();
    const bool filled = channel().fill(had + count, timeout);
    note_arrival(channel().pending().subspan(had));
    return filled;
}

void Exchange::parse_pending()
{
    parser_ = Parser{};
    while (scan(false).kind != incomplete) {
    }
}

std::optional<Bytes> Exchange::try_ask(BoardQuery query, Duration timeout)
{
    return try_ask(query, timeout, usual_interval, stopping_time + channel().wire_time(read_size));
}

std::optional<Bytes> Exchange::try_ask_timed(BoardQuery query, Duration timeout)
{
    auto answer = try_ask(query, timeout);
    if (answer && answer_time_) {
        channel().record_trip(*answer_time_);
    }
    return answer;
}

std::optional<Bytes> Exchange::try_ask(BoardQuery query, Duration timeout, Duration interval,
                                       Duration extra_time)
{
    if (is_connected_) {
        // Bytes that arrived before the query was sent are no answer to it, so they are dropped.
        channel().pause_until(ready_at_);
        receive(1, 0s);
    }
    parse_pending();
    const auto start = send(command(query.opcode));
    auto wait = channel().allow(interval);
    std::optional<Duration> repeated_after;
    std::optional<Bytes> answer;
    for (auto deadline = start + timeout + extra_time; now() < deadline;) {
        const auto left = std::max(std::max(start, received_at_) + timeout - now(), Duration{});
        // After a repeat, more answers may follow the first. They are waited for here, or they
        // would seem to show that the next command is done.
        const auto parsed = next(answer ? channel().allow(*repeated_after) + channel().gap()
                                        : std::min(wait, left));
        if (parsed.kind == reply && parsed.type == query.reply_type) {
            if (!answer) {
                answered_at_ = now();
                deadline = now() + timeout + extra_time;
            }
            answer.emplace(parsed.payload.begin(), parsed.payload.end());
            if (!repeated_after) {
                break;
            }
        } else if (parsed.kind == silence) {
            if (answer || starting_since_ || now() >= std::max(start, received_at_) + timeout) {
                break;
            }
            repeated_after = wait;
            // Repeat less and less often: the STM32 port overruns its buffer if 20 bytes arrive
            // while it is busy.
            wait *= is_connected_ && received_at_ < start ? 2 : 1;
            send(command(query.opcode));
        }
    }
    answer_time_.reset();
    if (answer && !repeated_after) {
        answer_time_ =
            std::max(answered_at_ - start - channel().wire_time(answer->size() + 8), Duration{});
        // Read the trailer's last byte now, or it would be timed as the next query's answer.
        channel().fill(1, channel().gap());
        ready_at_ = now();
    }
    return answer;
}

bool Exchange::detect_55_as_start()
{
    stop_capturing();
    for (int tries = 0; tries < 3; ++tries) {
        parse_pending();
        const auto deadline = send(nested_query()) + context_.timeout();
        while (now() < deadline) {
            const auto parsed = next(context_.timeout());
            if (parsed.kind == reply &&
                (parsed.type == camera_info.reply_type || parsed.type == sdk_version.reply_type)) {
                return parsed.type == sdk_version.reply_type;
            }
        }
    }
    throw no_reply();
}

bool Exchange::is_sending() const
{
    return now() - received_at_ < usual_interval + channel().timing().longest_pause(now());
}

Error Exchange::no_reply() const
{
    if (is_sending()) {
        // Error::Kind::link has the session open the port again, which restarts most boards.
        return Error{Error::Kind::link, "The board on ", channel().name(),
                     " keeps sending and does not answer. Reset it, and check the camera's power "
                     "and wiring."};
    }
    return Error{Error::Kind::silent, "The board on ", channel().name(),
                 " has stopped answering. Check its power and cable."};
}

Time Exchange::run(ByteView command, Duration busy)
{
    stop_capturing();
    send(command);
    return await_answer(busy);
}

Time Exchange::await_answer(Duration busy)
{
    if (!try_ask(ready_query_, busy + context_.timeout(),
                 std::clamp(busy, usual_interval, longest_interval), 1s)) {
        throw no_reply();
    }
    return answered_at_;
}

Time Exchange::request_pictures(ByteView command, Encoding encoding, bool stream, Duration longest)
{
    stop_capturing();
    parse_pending();
    parser_ = Parser{encoding};
    longest_busy_ = longest;
    state_ = stream ? State::streaming : State::taking_picture;
    return send(command);
}

void Exchange::abandon_stream()
{
    if (state_ == State::streaming) {
        state_ = State::maybe_streaming;
    }
}

void Exchange::request_stop(Duration wait)
{
    parse_pending();
    const auto deadline = send(stop_stream()) + wait;
    while (!stop_confirmed_ && now() < deadline) {
        next(deadline - now());
    }
}

void Exchange::end_stream()
{
    const auto wait = state_ == State::listening ? 0s : channel().allow(stopping_time);
    state_ = State::maybe_streaming;
    stop_confirmed_ = false;
    // Some boards do not confirm a stop, and one that is not streaming never does. Without a
    // confirmation, the stop is sent twice.
    for (int round = 1;; ++round) {
        request_stop(round == 1 ? wait : 0s);
        // The board reads no command during a capture, so its answer may be that much later.
        const auto busy = stop_confirmed_ ? 0s : longest_busy_;
        if (try_ask(ready_query_, busy + context_.timeout(),
                    std::clamp(busy / 8, usual_interval, longest_interval),
                    stopping_time + channel().wire_time(read_size))) {
            if (stop_confirmed_ || round > 1) {
                break;
            }
        } else if (round > 1 || !is_sending()) {
            throw no_reply();
        }
    }
    state_ = State::listening;
}

void Exchange::stop_capturing()
{
    if (state_ == State::taking_picture) {
        if (!try_ask(ready_query_, 2 * context_.timeout(), usual_interval, longest_busy_)) {
            throw no_reply();
        }
        state_ = State::listening;
    } else if (state_ != State::listening) {
        end_stream();
    }
}

void Exchange::close()
{
    if (state_ == State::streaming || state_ == State::maybe_streaming) {
        stop_confirmed_ = false;
        ready_at_ = std::min(ready_at_, now() + reading_time);
        request_stop(closing_time);
        if (!stop_confirmed_) {
            ready_at_ = now();
            send(stop_stream());
        }
    }
}

}  // namespace serialcam::arducam
