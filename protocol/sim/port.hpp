// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What a device's simulator is written against: the Device interface that it implements, and the
// Port through which it sends bytes and sets timers.

#pragma once

#include "protocol/sim/faults.hpp"

#include <deque>
#include <functional>
#include <memory>

namespace serialcam::sim {

/// Something that a simulated device did, for tests and for `serialcam simulate --log`.
struct Event {
    /// "command", "exposure", "flash-write", ...
    std::string name;
    Time time;
    Bytes data;
    /// Which of the devices on the line.
    std::size_t device_index;
};

class Line;
class Port;

/// A simulated device. It never waits: it reacts to bytes and to timers, through its Port.
class Device {
public:
    virtual ~Device() = default;
    /// If `warm`, the device has been on for a long time, so it skips its boot delay and banner.
    virtual void power_on(bool warm) = 0;
    /// Called as each byte's stop bit arrives.
    virtual void receive(std::uint8_t byte) = 0;
    /// Called as a break ends.
    virtual void on_break(Duration /*length*/) {}
    /// A device on SPI gets transfer() in place of receive(), and sends nothing by itself.
    [[nodiscard]] virtual bool is_spi() const { return false; }
    /// One transaction at a clock of `rate` Hz. Puts what the device sends in place of `bytes`.
    virtual void transfer(std::span<std::uint8_t> /*bytes*/, int /*rate*/) {}
    /// A program opened the port.
    virtual void on_open() {}
    /// For a device that takes its rate from the host. It is 0 behind a gateway.
    virtual void on_host_baud(int /*baud*/) {}
    /// Something happens in the device's world: "motion", a button's name.
    virtual void stimulate(std::string_view /*what*/) {}
};

/// A device's end of the line.
class Port {
public:
    Port(Line& line, std::size_t device_index) : line_{line}, device_index_{device_index} {}

    [[nodiscard]] Time now() const;
    [[nodiscard]] int baud() const { return baud_; }
    /// What is already queued still goes out at the old rate.
    void set_baud(int baud) { baud_ = baud; }
    /// Makes this a board's own USB port. Its bytes go at about 1 MB/s, whatever rate the host
    /// sets.
    void set_usb()
    {
        baud_ = 10'000'000;
        is_usb_ = true;
    }

    /// Queues `bytes`, to start `delay` after the bytes already queued have gone. For Faults, each
    /// call counts as one reply.
    void send(ByteView bytes, Duration delay = {});
    /// When the queue will have gone out.
    [[nodiscard]] Time idle_at() const { return std::max(now(), busy_until_); }
    /// How many bytes are still in the queue.
    [[nodiscard]] std::size_t queued() const;
    void at(Time time, std::function<void()> action);
    void after(Duration delay, std::function<void()> action)
    {
        at(now() + delay, std::move(action));
    }
    /// Forgets the timers, and the bytes that have not left.
    void halt();

    [[nodiscard]] Faults& faults() const;
    void report(std::string_view name, ByteView data = {}) const;

private:
    friend class Line;

    struct Burst {
        Time start;
        int baud;
        Bytes bytes;
        std::size_t delivered = 0;

        [[nodiscard]] std::size_t arrived_by(Time time) const;
    };

    void transmit(Bytes bytes, Duration delay);
    void hold_back(Bytes& bytes);

    Line& line_;
    std::size_t device_index_;
    std::unique_ptr<Device> device_;
    int baud_ = 115200;
    bool is_usb_ = false;
    bool powered_ = true;
    std::deque<Burst> output_;
    Time busy_until_;
    Bytes held_;
    std::size_t replies_to_hold_ = 0;
};

}  // namespace serialcam::sim
