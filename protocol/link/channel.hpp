// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Channel, through which a driver sends and receives. It adds to a Link a receive buffer, timeouts
// that follow the baud rate and the link's delay, a trace, and turns on a shared bus.

#pragma once

#include "protocol/base/listener.hpp"
#include "protocol/link/bus.hpp"
#include "protocol/link/timing.hpp"

#include <functional>

namespace serialcam {

/// A `timeout` is the longest silence that a call accepts, counted from the last byte sent or
/// received. Every wait throws Cancelled once the token given to cancel_on() is stopped.
///
/// On a shared bus, any call that needs the link first waits for the turn, and keeps it until
/// yield().
class Channel {
public:
    /// How long a USB adapter may hold received bytes before it passes them on, with a margin.
    static constexpr Duration adapter_delay = 20ms;

    Channel(LinkOpener opener, Clock& clock, Listener& listener, Counters& counters);

    void open(LinkOptions options);
    /// Ends a run. The next open() gets a fresh simulator for a `sim:` device.
    void close();
    /// Closes the link during a run. A simulator goes on meanwhile, as a real device does, and the
    /// next open() reaches it again.
    void close_to_reopen();
    [[nodiscard]] bool is_open() const { return bus_client_.has_value(); }
    [[nodiscard]] Time opened_at() const { return opened_at_; }
    /// The device, for messages.
    [[nodiscard]] const std::string& name() const { return name_; }
    void cancel_on(std::stop_token stop) { stop_ = std::move(stop); }

    /// False over raw TCP, where the gateway sets the baud rate and no break can be sent.
    [[nodiscard]] bool controls_line() const { return controls_line_; }
    /// Waits until all sent bytes have left, and then changes the rate. Over raw TCP, the rate is
    /// only used to calculate timeouts.
    void set_baud(int baud);
    /// Like set_baud(), but returns false for a rate that the adapter does not support.
    bool try_baud(int baud);
    /// 0 behind a gateway whose rate the user has not given.
    [[nodiscard]] int known_baud() const { return baud_; }
    /// The rate from which timeouts are calculated.
    [[nodiscard]] int baud() const { return baud_ != 0 ? baud_ : 115200; }
    [[nodiscard]] Duration wire_time(std::size_t bytes) const;
    /// The limit for receiving `bytes` in total, for a device that sends slowly but never pauses
    /// long enough for a timeout.
    [[nodiscard]] Duration time_limit(std::size_t bytes) const;
    /// The pause after which a device that was sending can be taken to have stopped.
    [[nodiscard]] Duration gap() const;
    /// The timeout for a device that needs `own_time` to answer: that time plus the link's delay.
    [[nodiscard]] Duration allow(Duration own_time) const { return own_time + timing_.allowance(); }
    /// Records the round trip of the last send(). Call it when the reply has come, but only if the
    /// device answers that command at once and no other reply was outstanding.
    void note_prompt_answer();
    /// Records a round trip that the driver has timed. It is ignored if this process was held up
    /// meanwhile, because it then does not measure the link.
    void record_trip(Duration trip);
    [[nodiscard]] LinkTiming& timing() { return timing_; }
    [[nodiscard]] const LinkTiming& timing() const { return timing_; }
    /// Whether bytes that were read at `time` or later may have waited long; see BacklogWatch.
    [[nodiscard]] bool has_read_backlog_since(Time time) const
    {
        return backlog_.read_at() >= time;
    }
    /// For BaudSearch and the probe. send() does not reset it, so it can time a ping of several
    /// commands.
    [[nodiscard]] Stopwatch& stopwatch() { return stopwatch_; }
    /// See Link::port_holder().
    std::string port_holder();
    void send_break(Duration length);

    /// Writes in one piece. Returns the time at which the last byte will have left.
    Time send(ByteView bytes);

    /// On SPI, transfer() takes the place of sending and receiving, and the baud rate is the clock.
    [[nodiscard]] bool is_spi() const { return message_limit_ != 0; }
    [[nodiscard]] std::size_t message_limit() const { return message_limit_; }
    /// See Link::transfer().
    void transfer(ByteView command, std::span<std::uint8_t> reply = {});

    /// What has arrived and is not yet consumed. Valid until the next call that is not const.
    [[nodiscard]] ByteView pending() const { return ByteView{buffer_}.subspan(consumed_); }
    /// Returns whether at least `count` bytes are now pending.
    bool fill(std::size_t count, Duration timeout);
    /// Waits for at least one more byte than is pending. Returns whether it came.
    bool fill_more(Duration timeout) { return fill(pending().size() + 1, timeout); }
    /// Adds the bytes that have already arrived to pending(), without waiting.
    void fill_arrived() { fill_more(0s); }
    /// Like fill_more(), but it may return up to 10 ms late, so that the thread wakes less often.
    bool fill_lazily(Duration timeout);
    void skip(std::size_t count);
    void discard() { skip(pending().size()); }
    /// Receives directly into `into`, and calls `on_progress` with the count so far. Returns how
    /// many bytes came.
    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::function<void(std::size_t)>& on_progress = {});
    /// Discards input until the line has been silent for `quiet`. Returns false if `limit` passes
    /// first.
    bool drain(Duration quiet, Duration limit);
    /// Waits for more bytes than are pending, until `until` or `woken`. Returns whether any came.
    bool listen(Time until, const std::stop_token& woken);

    /// Gives up the turn on a shared bus.
    void yield();
    /// Returns whether the turn came within `limit`.
    bool take_turn(Duration limit);
    [[nodiscard]] BusClient& bus_client() { return *bus_client_; }

    void pause(Duration length);
    void pause_until(Time time);

private:
    /// Waits for the turn, and runs `use` on the link. A link that breaks is closed for all
    /// clients.
    template <typename Use>
    auto with_link(Use use);
    void begin_turn();
    std::size_t receive(std::span<std::uint8_t> into, Duration timeout,
                        const std::stop_token& stop);
    void time_arrival(ByteView bytes, Time awaited_from);
    std::size_t receive_pending(Duration timeout, const std::stop_token& stop);
    /// Calls `take` until it has brought `missing` bytes. Returns how many are still missing.
    std::size_t gather(std::size_t missing, Duration timeout,
                       const std::function<std::size_t(Duration)>& take);
    void check_cancelled() const;

    LinkOpener opener_;
    Clock& clock_;
    Listener& listener_;
    Counters& counters_;
    std::optional<BusClient> bus_client_;
    std::shared_ptr<void> simulator_;
    int generation_ = 0;
    bool controls_line_ = true;
    std::size_t message_limit_ = 0;
    std::string name_;
    std::stop_token stop_;
    int baud_ = 0;
    Time opened_at_;
    Time sent_until_;
    Time received_at_;
    LinkTiming timing_;
    BacklogWatch backlog_;
    Stopwatch stopwatch_;
    Stopwatch since_last_send_;
    Bytes buffer_;
    std::size_t consumed_ = 0;
};

}  // namespace serialcam
