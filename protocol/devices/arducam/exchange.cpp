#include "protocol/devices/arducam/exchange.hpp"

#include "protocol/devices/arducam/capabilities.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::arducam {
namespace {

using enum Heard::What;

/// The firmware's 5 ms between noticing a command and emptying its input, with a margin.
constexpr Duration reading_time = 12ms;
/// The ESP-IDF port gathers its input in turns of 20 ms. If a query is gathered with a slow command
/// and then repeated, the port loses its place in the buffer, and is deaf for 5 s.
constexpr Duration gathering_time = 90ms;
constexpr Duration usual_interval = 100ms;
constexpr Duration longest_interval = 300ms;
/// A streaming board reads no command while it takes the next picture.
constexpr Duration stopping_time = 250ms;
/// So many bytes are waited for at a time.
constexpr std::size_t stride = 2048;
/// A stop may take no longer, with the port's closing.
constexpr Duration closing_time = 150ms;

}  // namespace

void Exchange::forget()
{
    trusted_ = false;
    spacing_ = reading_time;
    bare_replies_ = 0;
    parser_ = Parser{};
    if (starting_since_ < channel().opened_at()) {
        starting_since_.reset();
    }
    if (started_at_ < channel().opened_at() || now() - *started_at_ > 1s) {
        started_at_.reset();
    }
}

void Exchange::trust(Query echo, bool is_esp_idf)
{
    spacing_ = is_esp_idf ? gathering_time : reading_time;
    echo_ = echo;
    trusted_ = true;
    longest_ = longest_exposure;  // Another program may have left it streaming with any.
    end_stream();
}

Time Exchange::send(ByteView command)
{
    channel().pause_until(ready_at_);
    const auto sent = channel().send(command);
    // A link whose delay varies could bring two commands together.
    ready_at_ = sent + spacing_ + channel().timing().longest_pause(now());
    if (unechoed_.size() > stride) {
        unechoed_.clear();
    }
    append(unechoed_, command);
    return sent;
}

void Exchange::note_arrival(ByteView bytes)
{
    const auto [unechoed, others] = std::ranges::mismatch(unechoed_, bytes);
    const auto count = static_cast<std::size_t>(others - bytes.begin());
    echoed_ += count;
    has_echo_ = has_echo_ || echoed_ >= 3;
    unechoed_.erase(unechoed_.begin(), unechoed);
    if (count < bytes.size()) {
        echoed_ = 0;
        unechoed_.clear();
        heard_at_ = now();
        traffic_.bytes += bytes.size() - count;
        traffic_.text += trusted_ ? 0 : std::ranges::count_if(bytes.subspan(count), is_text);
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

void Exchange::note(const Heard& heard)
{
    // Damage to a frame's header can bare one reply, but not several in a row.
    if (heard.what == bare_info && !trusted_ && ++bare_replies_ == 3) {
        throw Error{Error::Kind::wrong_device, "The board on ", channel().name(),
                    " runs Arducam Mega SDK 1 or the MSP430 or Microchip port, whose framing is "
                    "not supported. "
                    "Load the full_featured example of SDK 2 or later."};
    }
    if (heard.what != reply) {
        return;
    }
    bare_replies_ = 0;
    stop_confirmed_ = stop_confirmed_ || heard.type == stream_off_type;
    starting_since_ = heard.type == greeting_type ? std::optional{now()} : std::nullopt;
    if (heard.type == started_type) {
        started_at_ = now();
    }
    if (trusted_ && (heard.type == greeting_type || heard.type == started_type)) {
        state_ = State::listening;
        throw Error{Error::Kind::silent, "The board on ", channel().name(),
                    " has restarted. Check its power supply."};
    }
}

Heard Exchange::scan(bool ended)
{
    const auto heard = parser_.scan(channel().pending(), ended);
    channel().skip(heard.consumed);
    note(heard);
    if (heard.what == picture && state_ == State::photographing) {
        state_ = State::listening;
    }
    return heard;
}

Heard Exchange::next(Duration patience)
{
    const auto heard = scan(false);
    if (heard.what != nothing) {
        return heard;
    }
    return scan(!receive(std::min(heard.missing, stride), patience));
}

bool Exchange::receive(std::size_t count, Duration patience)
{
    const auto had = channel().pending().size();
    const bool filled = channel().fill(had + count, patience);
    note_arrival(channel().pending().subspan(had));
    return filled;
}

void Exchange::overhear()
{
    parser_ = Parser{};
    while (scan(false).what != nothing) {
    }
}

std::optional<Bytes> Exchange::ask(Query query, Duration patience)
{
    return ask(query, patience, usual_interval, stopping_time + channel().wire_time(stride));
}

std::optional<Bytes> Exchange::ask_idle(Query query, Duration patience)
{
    auto answer = ask(query, patience);
    if (answer && answer_time_) {
        channel().timing().record_trip(*answer_time_);
    }
    return answer;
}

std::optional<Bytes> Exchange::ask(Query query, Duration patience, Duration interval, Duration flow)
{
    if (trusted_) {
        // What has come before the query leaves is no answer to it, and would prove nothing.
        channel().pause_until(ready_at_);
        receive(1, 0s);
    }
    overhear();
    const auto start = send(command(query.opcode));
    auto wait = channel().allow(interval);
    std::optional<Duration> repeated_after;
    std::optional<Bytes> answer;
    for (auto deadline = start + patience + flow; now() < deadline;) {
        const auto left = std::max(std::max(start, heard_at_) + patience - now(), Duration{});
        // Answers to the repeats would pass for proof of the next command, so they are waited out.
        const auto heard = next(answer ? channel().allow(*repeated_after) + channel().gap()
                                       : std::min(wait, left));
        if (heard.what == reply && heard.type == query.reply_type) {
            if (!answer) {
                answered_at_ = now();
                deadline = now() + patience + flow;
            }
            answer.emplace(heard.payload.begin(), heard.payload.end());
            if (!repeated_after) {
                break;
            }
        } else if (heard.what == silence) {
            if (answer || starting_since_ || now() >= std::max(start, heard_at_) + patience) {
                break;
            }
            repeated_after = wait;
            // The STM32 port overruns its memory with 20 bytes that arrive while it is busy.
            wait *= trusted_ && heard_at_ < start ? 2 : 1;
            send(command(query.opcode));
        }
    }
    answer_time_.reset();
    if (answer && !repeated_after) {
        answer_time_ =
            std::max(answered_at_ - start - channel().wire_time(answer->size() + 8), Duration{});
        // The trailer's last byte must not pass for the next question's answer.
        channel().fill(1, channel().gap());
        ready_at_ = now();
    }
    return answer;
}

bool Exchange::starts_over()
{
    settle();
    for (int tries = 0; tries < 3; ++tries) {
        overhear();
        const auto deadline = send(nested_query()) + context_.timeout();
        while (now() < deadline) {
            const auto heard = next(context_.timeout());
            if (heard.what == reply &&
                (heard.type == camera_info.reply_type || heard.type == sdk_version.reply_type)) {
                return heard.type == sdk_version.reply_type;
            }
        }
    }
    throw no_reply();
}

bool Exchange::is_sending() const
{
    return now() - heard_at_ < usual_interval + channel().timing().longest_pause(now());
}

Error Exchange::no_reply() const
{
    if (is_sending()) {
        // As a broken link, so that the port is opened again, which restarts most boards.
        return Error{Error::Kind::link, "The board on ", channel().name(),
                     " keeps sending and does not answer. Reset it, and check the camera's power "
                     "and wiring."};
    }
    return Error{Error::Kind::silent, "The board on ", channel().name(),
                 " has stopped answering. Check its power and cable."};
}

Time Exchange::run(ByteView command, Duration busy)
{
    settle();
    send(command);
    if (!ask(echo_, busy + context_.timeout(), std::clamp(busy, usual_interval, longest_interval),
             1s)) {
        throw no_reply();
    }
    return answered_at_;
}

Time Exchange::order(ByteView command, Encoding encoding, bool stream, Duration longest)
{
    settle();
    overhear();
    parser_ = Parser{encoding};
    longest_ = longest;
    state_ = stream ? State::streaming : State::photographing;
    return send(command);
}

void Exchange::abandon()
{
    if (state_ == State::streaming) {
        state_ = State::maybe_streaming;
    }
}

void Exchange::request_stop(Duration wait)
{
    overhear();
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
    // Not every board confirms, and one that is not streaming never does. Those are told twice.
    for (int round = 1;; ++round) {
        request_stop(round == 1 ? wait : 0s);
        // No command is read during a capture.
        const auto busy = stop_confirmed_ ? 0s : longest_;
        if (ask(echo_, busy + context_.timeout(),
                std::clamp(busy / 8, usual_interval, longest_interval),
                stopping_time + channel().wire_time(stride))) {
            if (stop_confirmed_ || round > 1) {
                break;
            }
        } else if (round > 1 || !is_sending()) {
            throw no_reply();
        }
    }
    state_ = State::listening;
}

void Exchange::settle()
{
    if (state_ == State::photographing) {
        if (!ask(echo_, 2 * context_.timeout(), usual_interval, longest_)) {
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
