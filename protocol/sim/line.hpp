// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A simulated serial line with one or more simulated devices on it. It delivers bytes at the speed
// of the baud rate, and garbles them when the rates of the two ends differ.

#pragma once

#include "protocol/sim/models.hpp"
#include "protocol/sim/route.hpp"

namespace serialcam::sim {

/// It has no thread: each call first simulates what has happened since the last call. Any thread
/// may call it.
class Line {
public:
    /// Throws Error::Kind::invalid for an unknown model or option.
    Line(const DeviceString& device, const Models& models, Clock& clock, bool trusted = true);

    // The host's side.
    void host_opened();
    void host_closed();
    /// 0 always matches the device, as a gateway that is set up correctly does.
    void set_host_baud(int baud);
    void host_break(Duration length);
    void write(ByteView bytes);
    std::size_t read(std::span<std::uint8_t> into);
    /// For a device on SPI, which takes these in place of write() and read().
    [[nodiscard]] bool is_spi() const { return ports_.front().device_->is_spi(); }
    void transfer(std::span<std::uint8_t> bytes, int rate);
    /// When read() may next have bytes, unless changed() is notified first.
    Time next_event();
    Notifier& changed() { return changed_; }

    // What a test can do to the line from outside.
    void set_power(bool on, std::size_t device_index = 0);
    /// Pulls or plugs the host's adapter.
    void set_plugged(bool plugged);
    [[nodiscard]] bool is_plugged() const;
    void stimulate(std::string_view what, std::size_t device_index = 0);
    /// `observer` runs with the line locked.
    void observe(std::function<void(const Event&)> observer);

private:
    friend class Port;

    struct Timer {
        Port* owner;
        std::function<void()> action;
    };

    /// Brings the line up to the present, and keeps it locked.
    [[nodiscard]] std::unique_lock<std::mutex> catch_up();
    void schedule_faults(Options& options);
    void deliver(Port& port, Time until);
    void forward(const Port::Burst& burst, std::size_t end);
    /// A byte from the host has crossed the line.
    void arrive(std::uint8_t byte, int sent_at);
    void to_host(ByteView bytes, int baud);
    Bytes as_received(ByteView bytes, int sent_at, int heard_at);
    void power(Port& port, bool on);
    /// For the `babble` option: the device sends random bytes without end.
    void babble(Port& port);
    /// Whether a device other than `sender` is still sending at `time`.
    [[nodiscard]] bool collides(const Port* sender, Time time) const;

    Clock& clock_;
    Notifier changed_;
    mutable std::mutex mutex_;
    Options options_;
    Faults faults_;
    Route route_;
    /// The adapter hands received bytes over this often.
    Duration batch_;
    bool echo_;
    Time now_;
    std::deque<Port> ports_;
    std::multimap<Time, Timer> timers_;
    std::function<void(const Event&)> observer_;
    struct Packet {
        Time due;
        int baud;
        Bytes bytes;
    };
    /// On the route to the host.
    std::deque<Packet> packets_;
    std::deque<std::uint8_t> received_;
    Time host_busy_until_;
    int host_baud_ = 0;
    bool host_listens_ = false;
    bool plugged_ = true;
};

}  // namespace serialcam::sim
