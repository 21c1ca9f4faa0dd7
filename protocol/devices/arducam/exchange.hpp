#pragma once

#include "protocol/devices/arducam/parser.hpp"
#include "protocol/devices/arducam/wire.hpp"
#include "protocol/driver/driver.hpp"

namespace serialcam::arducam {

/// Takes turns with a firmware that acknowledges no command, and that throws away a command which
/// arrives before it has read the last.
class Exchange {
public:
    explicit Exchange(Context& context) : context_{context} {}

    /// Starts afresh with a board in any state. Until trust(), it may restart without an error.
    void forget();
    /// `echo` is the query that shows from now on that the board is listening.
    void trust(Query echo);
    /// When the board greeted, if it has not yet said that its camera is up.
    [[nodiscard]] std::optional<Time> starting_since() const { return starting_since_; }

    /// Returns when the last byte will have left.
    Time send(ByteView command);
    /// Repeats `query` until it is answered, or there is `patience` of silence.
    std::optional<Bytes> ask(Query query, Duration patience);
    /// Returns once the board has carried `command` out, which may take it `busy`.
    void run(ByteView command, Duration busy = {});

    /// Sends a command that the board answers with one picture, or with a stream of them.
    /// `longest` is how long one can keep the board busy.
    Time order(ByteView command, Encoding encoding, bool stream, Duration longest);
    /// The next thing to arrive. It returns `nothing` now and then, so that the caller can act.
    /// Throws Error::Kind::silent if the board has restarted.
    Heard next(Duration patience);
    /// Reads what came unasked.
    void overhear();
    /// Whether more pictures will come by themselves.
    [[nodiscard]] bool is_streaming() const { return state_ == State::streaming; }
    /// Gives up on what the board is sending.
    void abandon();

    /// Stops a stream, or outlasts a picture, and leaves the board listening.
    void settle();
    /// Tells a streaming board to stop, and hardly waits.
    void close();

private:
    enum class State { listening, photographing, streaming, maybe_streaming };

    Heard scan(bool ended);
    void note(const Heard& heard);
    /// `interval` is the silence after which it asks again, and `flow` how long the board may go
    /// on sending other things.
    std::optional<Bytes> ask(Query query, Duration patience, Duration interval, Duration flow);
    /// Waits up to `wait` for the board to confirm.
    void request_stop(Duration wait);
    void end_stream();
    [[nodiscard]] Error no_reply() const;
    [[nodiscard]] Channel& channel() const { return context_.channel; }
    [[nodiscard]] Time now() const { return context_.clock.now(); }

    Context& context_;
    Parser parser_;
    State state_ = State::listening;
    Query echo_ = camera_info;
    bool trusted_ = false;
    /// The board may not have read the last command before then.
    Time ready_at_;
    Time heard_at_;
    Duration longest_{};
    std::optional<Time> starting_since_;
    bool stop_confirmed_ = false;
    int bare_replies_ = 0;
};

}  // namespace serialcam::arducam
