#include "protocol/devices/arducam/exchange.hpp"

#include <algorithm>

namespace serialcam::arducam {
namespace {

using enum Heard::What;

/// The firmware's 5 ms between noticing a command and emptying its input, with a margin.
constexpr Duration reading_time = 12ms;
constexpr Duration usual_interval = 100ms;
constexpr Duration longest_interval = 300ms;
/// A streaming board reads no command while it takes the next picture.
constexpr Duration stopping_time = 250ms;
/// So many bytes are waited for at a time.
constexpr std::size_t stride = 2048;

constexpr std::uint8_t stream_off_type = 6;
constexpr std::uint8_t greeting_type = 7;
constexpr std::uint8_t started_type = 8;

}  // namespace

void Exchange::forget()
{
    trusted_ = false;
    bare_replies_ = 0;
    parser_ = Parser{};
    if (starting_since_ < channel().opened_at()) {
        starting_since_.reset();
    }
}

void Exchange::trust(Query echo)
{
    echo_ = echo;
    trusted_ = true;
    longest_ = 1s;
    end_stream();
}

Time Exchange::send(ByteView command)
{
    channel().pause_until(ready_at_);
    const auto sent = channel().send(command);
    ready_at_ = sent + reading_time;
    return sent;
}

void Exchange::note(const Heard& heard)
{
    // Damage to a frame's header can bare one reply, but not several in a row.
    if (heard.what == bare_info && !trusted_ && ++bare_replies_ == 3) {
        throw Error{Error::Kind::wrong_device, "The board on ", channel().name(),
                    " runs Arducam Mega SDK 1 or the MSP430 port, whose framing is not supported. "
                    "Load the full_featured example of SDK 2 or later."};
    }
    if (heard.what != reply) {
        return;
    }
    bare_replies_ = 0;
    stop_confirmed_ = stop_confirmed_ || heard.type == stream_off_type;
    starting_since_ = heard.type == greeting_type ? std::optional{now()} : std::nullopt;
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
    const auto had = channel().pending().size();
    const bool filled = channel().fill(had + std::min(heard.missing, stride), patience);
    if (channel().pending().size() > had) {
        heard_at_ = now();
    }
    return scan(!filled);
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

std::optional<Bytes> Exchange::ask(Query query, Duration patience, Duration interval, Duration flow)
{
    overhear();
    const auto start = send(command(query.opcode));
    bool repeated = false;
    std::optional<Bytes> answer;
    while (now() < start + patience + flow) {
        // Answers to the repeats would pass for proof of the next command, so they are waited out.
        const auto heard = next(answer ? interval + channel().gap() : std::min(interval, patience));
        if (heard.what == reply && heard.type == query.reply_type) {
            answer.emplace(heard.payload.begin(), heard.payload.end());
            if (!repeated) {
                ready_at_ = now();
                break;
            }
        } else if (heard.what == silence) {
            if (answer || now() >= std::max(start, heard_at_) + patience) {
                break;
            }
            repeated = true;
            send(command(query.opcode));
        }
    }
    return answer;
}

Error Exchange::no_reply() const
{
    if (now() - heard_at_ < usual_interval) {
        // As a broken link, so that the port is opened again, which restarts most boards.
        return Error{Error::Kind::link, "The board on ", channel().name(),
                     " keeps sending and does not answer. Reset it, and check the camera's power "
                     "and wiring."};
    }
    return Error{Error::Kind::silent, "The board on ", channel().name(),
                 " has stopped answering. Check its power and cable."};
}

void Exchange::run(ByteView command, Duration busy)
{
    settle();
    send(command);
    if (!ask(echo_, busy + context_.timeout(), std::clamp(busy, usual_interval, longest_interval),
             1s)) {
        throw no_reply();
    }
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
    const auto wait = state_ == State::listening ? 0s : stopping_time;
    state_ = State::maybe_streaming;
    stop_confirmed_ = false;
    // Not every board confirms, and one that is not streaming never does. Those are told twice.
    for (int round = 1;; ++round) {
        request_stop(round == 1 ? wait : 0s);
        if (ask(echo_, std::min<Duration>(longest_, 1s) + context_.timeout())) {
            if (stop_confirmed_ || round > 1) {
                break;
            }
        } else if (round > 1 || now() - heard_at_ >= usual_interval) {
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
        request_stop(stopping_time);
        if (!stop_confirmed_) {
            send(stop_stream());
        }
    }
}

}  // namespace serialcam::arducam
