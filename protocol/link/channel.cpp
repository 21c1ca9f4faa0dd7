// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/channel.hpp"

#include "protocol/link/device_string.hpp"
#include "protocol/link/spi.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace serialcam {
namespace {

/// Waking for every few bytes would cost most of a stream's CPU time, so a long read pauses while
/// the kernel collects bytes. 2048 bytes stay well inside the kernel's 4 KB buffer.
constexpr Duration longest_read_pause = 50ms;
constexpr std::size_t read_pause_bytes = 2048;

constexpr int slowest_baud = 9600;
/// How long to wait for the rest of a reply to a client that has left the bus. It is longer than
/// any read that a driver asks for.
constexpr Duration longest_leftover = 15s;

}  // namespace

Channel::Channel(LinkOpener opener, Clock& clock, Listener& listener, Counters& counters)
    : opener_{opener}, clock_{clock}, listener_{listener}, counters_{counters}
{
}

void Channel::open(LinkOptions options)
{
    options.simulator = simulator_;
    name_ = DeviceString::parse(options.device).name();
    bus_client_.emplace(options, clock_);
    try {
        if (!bus_client_->take_turn(never, stop_)) {
            throw Cancelled{};
        }
        auto& shared = bus_client_->shared_link();
        if (!shared.link) {
            shared = {.link = opener_(options, clock_, stop_), .generation = shared.generation + 1};
        }
        generation_ = shared.generation;
        simulator_ = shared.link->simulator();
        controls_line_ = shared.link->controls_line();
        message_limit_ = shared.link->message_limit();
        if (!controls_line_ && !timing_.is_measured()) {
            timing_.assume_slowest();
        }
    } catch (...) {
        bus_client_.reset();
        throw;
    }
    baud_ = 0;
    opened_at_ = sent_until_ = clock_.now();
    backlog_.restart(opened_at_);
    discard();
    begin_turn();
}

void Channel::close()
{
    close_to_reopen();
    simulator_.reset();
}

void Channel::close_to_reopen()
{
    if (bus_client_) {
        clock_.sleep_until(sent_until_, stop_);
        bus_client_.reset();
    }
}

template <typename Use>
auto Channel::with_link(Use use)
{
    if (!bus_client_->has_turn()) {
        if (!bus_client_->take_turn(never, stop_)) {
            throw Cancelled{};
        }
        begin_turn();
    }
    auto& shared = bus_client_->shared_link();
    if (!shared.link || shared.generation != generation_) {
        throw Error{Error::Kind::link, "Lost ", name_, ". Check that it is plugged in."};
    }
    try {
        return use(*shared.link);
    } catch (const Error& error) {
        if (error.kind() == Error::Kind::link) {
            shared.link.reset();
        }
        throw;
    }
}

void Channel::begin_turn()
{
    auto& shared = bus_client_->shared_link();
    if (shared.needs_drain && shared.link) {
        drain(3 * gap(), longest_leftover);
        shared.needs_drain = false;
    }
    if (baud_ != 0 && baud_ != shared.baud) {
        with_link([this](Link& link) { link.set_baud(baud_); });
        shared.baud = baud_;
    }
}

bool Channel::take_turn(Duration limit)
{
    const auto deadline = clock_.now() + limit;
    const bool had_turn = bus_client_->has_turn();
    if (!bus_client_->take_turn(deadline, stop_)) {
        return false;
    }
    // A stop may have cancelled the drain in begin_turn(), after the turn was taken. Finish it.
    if (auto& shared = bus_client_->shared_link();
        had_turn && shared.needs_drain && shared.link &&
        !drain(3 * gap(), std::max<Duration>(deadline - clock_.now(), 3 * gap()))) {
        return false;
    }
    begin_turn();
    return true;
}

void Channel::yield()
{
    if (bus_client_) {
        bus_client_->release_turn();
    }
}

void Channel::set_baud(int baud)
{
    if (baud == baud_) {
        return;
    }
    pause_until(sent_until_);
    const bool is_change = baud_ != 0 && controls_line_ && !is_spi();
    with_link([&](Link& link) {
        bus_client_->shared_link().baud = baud_ =
            0;  // An adapter that refuses may be left at any rate.
        link.set_baud(baud);
        if (const auto trip = link.round_trip(); trip && !timing_.is_measured()) {
            timing_.record_trip(*trip);
        }
    });
    bus_client_->shared_link().baud = baud_ = baud;
    backlog_.restart(clock_.now());
    if (is_change) {
        // What has come so far came at the old rate, and must not pass for proof of the new one.
        receive_pending(0s, stop_);
        discard();
    }
    listener_.log(concat("line at ", baud, " baud"));
}

bool Channel::try_baud(int baud)
{
    try {
        set_baud(baud);
        return true;
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::refused) {
            throw;
        }
        return false;
    }
}

Duration Channel::wire_time(std::size_t bytes) const
{
    return is_spi() ? spi_time(bytes, baud()) : serialcam::wire_time(bytes, baud());
}

Duration Channel::time_limit(std::size_t bytes) const
{
    return allow(1s) + 4 * serialcam::wire_time(bytes, baud_ != 0 ? baud_ : slowest_baud);
}

Duration Channel::gap() const
{
    return adapter_delay + wire_time(4) + timing_.longest_pause(clock_.now());
}

void Channel::note_prompt_answer()
{
    if (const auto trip = std::exchange(since_last_send_, {}).reading()) {
        record_trip(*trip);
    }
}

void Channel::record_trip(Duration trip)
{
    if (!has_read_backlog_since(clock_.now() - trip)) {
        timing_.record_trip(trip);
    }
}

std::string Channel::port_holder()
{
    // This is only for an error message, so it must not wait for the turn or throw.
    return bus_client_ && bus_client_->take_turn_if_free() && bus_client_->shared_link().link
               ? bus_client_->shared_link().link->port_holder()
               : "";
}

void Channel::send_break(Duration length)
{
    pause_until(sent_until_);
    listener_.log("break");
    with_link([](Link& link) { link.set_break(true); });
    clock_.sleep_until(clock_.now() + length, stop_);
    with_link([](Link& link) { link.set_break(false); });
    check_cancelled();
}

Time Channel::send(ByteView bytes)
{
    check_cancelled();
    with_link([&](Link& link) {
        listener_.trace(Direction::sent, bytes);
        sent_until_ = std::max(clock_.now(), sent_until_) + wire_time(bytes.size());
        backlog_.restart(clock_.now());
        since_last_send_ = {};
        since_last_send_.sent(bytes, sent_until_);
        stopwatch_.sent(bytes, sent_until_);
        link.write(bytes, stop_);
    });
    return sent_until_;
}

void Channel::transfer(ByteView command, std::span<std::uint8_t> reply)
{
    check_cancelled();
    with_link([&](Link& link) {
        listener_.trace(Direction::sent, command);
        try {
            link.transfer(command, reply, stop_);
        } catch (const Error&) {
            message_limit_ = link.message_limit();
            throw;
        }
    });
    check_cancelled();
    if (!reply.empty()) {
        counters_.bytes += reply.size();
        listener_.trace(Direction::received, reply);
    }
}

std::size_t Channel::receive(std::span<std::uint8_t> into, Duration timeout,
                             const std::stop_token& stop)
{
    check_cancelled();
    const auto asked_at = clock_.now();
    const auto count = with_link([&](Link& link) { return link.read(into, timeout, stop); });
    backlog_.note_read(clock_.now(), timeout, count, allow(adapter_delay));
    if (count > 0) {
        time_arrival(into.first(count), asked_at);
        counters_.bytes += count;
        listener_.trace(Direction::received, into.first(count));
    } else {
        check_cancelled();
    }
    return count;
}

void Channel::time_arrival(ByteView bytes, Time awaited_from)
{
    const auto now = clock_.now();
    const auto length = wire_time(bytes.size());
    // Measure how long the link holds bytes back. After a pause of the device, bytes come one by
    // one. After a pause of the link, many come at once.
    if (now > awaited_from + 2ms && !has_read_backlog_since(awaited_from)) {
        timing_.record_burst(std::min(length, now - std::max(received_at_, sent_until_)), now);
    }
    received_at_ = now;
    stopwatch_.received(bytes, now - length);
    since_last_send_.received(bytes, now - length);
}

std::size_t Channel::receive_pending(Duration timeout, const std::stop_token& stop)
{
    std::array<std::uint8_t, 4096> chunk;
    const auto count = receive(chunk, timeout, stop);
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(consumed_));
    consumed_ = 0;
    append(buffer_, ByteView{chunk}.first(count));
    return count;
}

std::size_t Channel::gather(std::size_t missing, Duration timeout,
                            const std::function<std::size_t(Duration)>& take)
{
    auto heard = std::max(clock_.now(), sent_until_);
    // A device that sends very slowly never causes a timeout, so the whole read has a deadline too.
    const auto limit = heard + 2 * timeout + time_limit(missing);
    const auto pause_limit = std::min(longest_read_pause, wire_time(read_pause_bytes));
    while (missing > 0 && heard < limit) {
        const auto left = std::max(heard + timeout - clock_.now(), Duration{});
        const auto count = take(std::min(left, BacklogWatch::longest_read));
        if (count == 0 && left > BacklogWatch::longest_read) {
            continue;
        }
        if (count == 0) {
            break;
        }
        missing -= std::min(count, missing);
        heard = std::max(clock_.now(), sent_until_);
        // USB devices and some gateways are faster than their nominal rate. Read those without a
        // pause.
        const auto read_pause = std::min(pause_limit, wire_time(missing) * 9 / 10);
        if (baud_ != 0 && read_pause > 1ms && wire_time(count) < pause_limit * 3 / 2) {
            pause(read_pause);
        }
    }
    return missing;
}

bool Channel::fill(std::size_t count, Duration timeout)
{
    return pending().size() >= count ||
           gather(count - pending().size(), timeout,
                  [this](Duration wait) { return receive_pending(wait, stop_); }) == 0;
}

bool Channel::fill_lazily(Duration timeout)
{
    if (!fill_more(timeout)) {
        return false;
    }
    pause(std::min<Duration>(timeout / 2, 10ms));
    fill_arrived();
    return true;
}

void Channel::skip(std::size_t count)
{
    consumed_ += std::min(count, pending().size());
}

std::size_t Channel::read(std::span<std::uint8_t> into, Duration timeout,
                          const std::function<void(std::size_t)>& on_progress)
{
    auto done = std::min(into.size(), pending().size());
    std::copy_n(pending().begin(), done, into.begin());
    skip(done);
    gather(into.size() - done, timeout, [&](Duration wait) {
        const auto count = receive(into.subspan(done), wait, stop_);
        done += count;
        if (on_progress) {
            on_progress(done);
        }
        return count;
    });
    return done;
}

bool Channel::drain(Duration quiet, Duration limit)
{
    const auto deadline = clock_.now() + limit;
    for (discard(); fill_lazily(quiet); discard()) {
        if (clock_.now() >= deadline) {
            discard();
            return false;
        }
    }
    return true;
}

bool Channel::listen(Time until, const std::stop_token& woken)
{
    // One idle client reads the line for the whole bus, and gives up the turn when another wants
    // it.
    const std::stop_callback on_woken{woken, [this] { bus_client_->notifier().notify(); }};
    for (;;) {
        const auto notified = bus_client_->notifier().token();
        const bool last_look = woken.stop_requested() || clock_.now() >= until;
        if (bus_client_->has_events()) {
            return true;
        }
        if (bus_client_->take_turn_if_free()) {
            begin_turn();
            const auto timeout =
                last_look ? 0s : std::clamp<Duration>(until - clock_.now(), 0s, 1h);
            if (receive_pending(timeout, notified) > 0) {
                // Read to the end of the message, or the next client to listen would get its second
                // half.
                while (bus_client_->is_shared() && pending().size() < 256 && fill_more(gap())) {
                }
                return true;
            }
        } else if (!last_look) {
            clock_.sleep_until(until, notified);
        }
        check_cancelled();
        if (last_look) {
            return false;
        }
    }
}

void Channel::pause(Duration length)
{
    pause_until(clock_.now() + length);
}

void Channel::pause_until(Time time)
{
    if (time > clock_.now()) {
        clock_.sleep_until(time, stop_);
    }
    check_cancelled();
}

void Channel::check_cancelled() const
{
    if (stop_.stop_requested()) {
        throw Cancelled{};
    }
}

}  // namespace serialcam
