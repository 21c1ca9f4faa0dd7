// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Sends commands to an Arducam Mega's board and reads its replies, and keeps track of whether the
// board is listening, taking a picture or streaming.

#pragma once

#include "protocol/devices/arducam/parser.hpp"
#include "protocol/devices/arducam/wire.hpp"
#include "protocol/driver/driver.hpp"
#include "protocol/link/echo_filter.hpp"

namespace serialcam::arducam {

/// The firmware acknowledges no command, and discards one that arrives before it has read the last.
/// So commands are spaced apart, and the answer to a query that follows shows that one is done.
class Exchange {
public:
    explicit Exchange(Context& context) : context_{context} {}

    /// Starts afresh with a board in any state. Until finish_connecting(), a restart of the board
    /// is no error.
    void begin_connecting();
    /// Stops any stream. From now on, an answer to `ready_query` shows that the board is listening.
    void finish_connecting(BoardQuery ready_query, bool is_esp_idf);
    /// When the board sent its banner, if it has not yet reported that its camera is up.
    [[nodiscard]] std::optional<Time> starting_since() const { return starting_since_; }

    /// When the board reported that its camera is up, if that was in this connection and is recent.
    [[nodiscard]] std::optional<Time> started_at() const { return started_at_; }
    /// Sends nothing, and returns whether the board reports by `deadline` that its camera is up.
    bool await_start(Time deadline);

    /// How many bytes have arrived since the last take_traffic(), apart from an adapter's echo, and
    /// how many of them were text. Text is counted only while connecting.
    struct Traffic {
        std::size_t bytes = 0;
        std::size_t text = 0;
    };
    Traffic take_traffic();
    [[nodiscard]] bool has_echo() const { return has_echo_; }

    /// Returns the time at which the last byte will have been sent.
    Time send(ByteView command);
    /// Repeats `query` until it is answered. Returns nothing after `timeout` of silence.
    std::optional<Bytes> try_ask(BoardQuery query, Duration timeout);
    /// Whether the last query was answered without being repeated.
    [[nodiscard]] bool was_answered_at_once() const { return answer_time_.has_value(); }
    /// Sends `query` once. Returns nothing if no answer comes within `timeout`.
    std::optional<Bytes> attempt(BoardQuery query, Duration timeout)
    {
        return try_ask(query, timeout, 2 * timeout, 0s);
    }
    /// try_ask() for a board that is doing nothing else. It also records the link's round trip.
    std::optional<Bytes> try_ask_timed(BoardQuery query, Duration timeout);
    /// Sends `command`, which may keep the board busy for `busy`, and waits until the board answers
    /// again. Returns the time of that answer, or throws.
    Time run(ByteView command, Duration busy = {});
    /// The second half of run(): asks until the board answers.
    Time await_answer(Duration busy = {});
    /// Tests whether the board takes a byte 55 among the parameters for the start of a new command.
    bool detect_55_as_start();

    /// Sends a command that the board answers with one picture, or with a stream of them.
    /// `longest` is how long one can keep the board busy.
    Time request_pictures(ByteView command, Encoding encoding, bool stream, Duration longest);
    /// Returns the next frame or event. It returns `incomplete` now and then, so that the caller
    /// can report progress. Throws Error::Kind::silent if the board has restarted.
    ParseResult next(Duration timeout);
    /// Consumes the bytes that have already been received. Throws if they show a restart.
    void parse_pending();
    /// Whether more pictures will come by themselves.
    [[nodiscard]] bool is_streaming() const { return state_ == State::streaming; }
    /// Marks a stream as unusable, so that it is stopped before the next picture.
    void abandon_stream();

    /// Stops a stream, or waits for the end of a single picture, and leaves the board listening.
    void stop_capturing();
    /// Tells a streaming board to stop, and waits at most 150 ms for it to confirm.
    void close();

private:
    enum class State { listening, taking_picture, streaming, maybe_streaming };

    /// Returns whether at least `count` more bytes came.
    bool receive(std::size_t count, Duration timeout);
    ParseResult scan(bool ended);
    void track_board_state(const ParseResult& parsed);
    void note_arrival(ByteView bytes);
    /// `interval` is the silence after which the query is repeated. `extra_time` is how long beyond
    /// `timeout` the board may go on sending other things.
    std::optional<Bytes> try_ask(BoardQuery query, Duration timeout, Duration interval,
                                 Duration extra_time);
    /// Sends the command to stop a stream, and waits up to `wait` for the board to confirm.
    void request_stop(Duration wait);
    void end_stream();
    [[nodiscard]] bool is_sending() const;
    [[nodiscard]] Error no_reply() const;
    [[nodiscard]] Channel& channel() const { return context_.channel; }
    [[nodiscard]] Time now() const { return context_.clock.now(); }

    Context& context_;
    Parser parser_;
    State state_ = State::listening;
    BoardQuery ready_query_ = camera_info;
    bool is_connected_ = false;
    /// The next command must not be sent before this time, or the board may discard it.
    Time ready_at_;
    Duration spacing_{};
    Time received_at_;
    /// How long one picture can keep the board from reading commands.
    Duration longest_busy_{};
    std::optional<Time> starting_since_;
    std::optional<Time> started_at_;
    /// When the last query was answered, and how long that took if it was sent only once.
    Time answered_at_;
    std::optional<Duration> answer_time_;
    EchoFilter echo_filter_;
    std::size_t echoed_ = 0;
    bool has_echo_ = false;
    Traffic traffic_;
    bool stop_confirmed_ = false;
    int unframed_replies_ = 0;
};

}  // namespace serialcam::arducam
