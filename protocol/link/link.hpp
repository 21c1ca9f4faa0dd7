// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Link, the interface of everything that carries bytes to a device: a serial port, a gateway, SPI
// or a simulator. Drivers use it through a Channel.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"

#include <memory>

namespace serialcam {

/// Any call throws Error::Kind::link if the link breaks.
class Link {
public:
    Link() = default;
    virtual ~Link() = default;
    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;

    /// Returns the count as soon as there are bytes. Returns 0 after `timeout`, or when `stop` is
    /// requested.
    virtual std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                             const std::stop_token& stop) = 0;
    /// Hands `bytes` over in one piece.
    virtual void write(ByteView bytes, const std::stop_token& stop) = 0;

    /// False over raw TCP, where set_baud() and set_break() do nothing.
    [[nodiscard]] virtual bool controls_line() const { return true; }
    /// For a link that confirms a change of rate: how long the last one took.
    [[nodiscard]] virtual std::optional<Duration> round_trip() const { return std::nullopt; }
    /// Throws Error::Kind::refused for a rate that the adapter lacks.
    virtual void set_baud(int baud) = 0;
    virtual void set_break(bool on) = 0;
    /// For the error message when a device does not answer: which other program has the port open,
    /// and how to stop it. Empty if none is known.
    [[nodiscard]] virtual std::string port_holder() const { return {}; }
    /// The simulator behind a `sim:` link, and null for any other. It lives on after the link for
    /// as long as this pointer is kept; see LinkOptions::simulator.
    [[nodiscard]] virtual std::shared_ptr<void> simulator() const { return nullptr; }

    /// The most bytes in one transfer(). 0 on any link but SPI.
    [[nodiscard]] virtual std::size_t message_limit() const { return 0; }
    /// One SPI transaction: sends `command`, and then zeros while it fills `reply`. Throws
    /// Error::Kind::refused, with nothing sent, when it finds that message_limit() is lower.
    virtual void transfer(ByteView /*command*/, std::span<std::uint8_t> /*reply*/,
                          const std::stop_token& /*stop*/)
    {
    }
};

struct LinkOptions {
    std::string device{};
    /// Set for a device that can share the link with others.
    std::optional<int> address{};
    bool rs485 = false;
    /// Levels for the modem lines. Left out, DTR is on and RTS as the port has it.
    std::optional<bool> dtr{};
    std::optional<bool> rts{};
    /// A file to save the exchanged bytes in.
    std::string record{};
    /// Link::simulator() of an earlier link to the same `device`. The new link then reaches that
    /// simulator, and not a fresh one.
    std::shared_ptr<void> simulator{};
};

/// Opens the link that `options.device` names. open_link() in catalog.hpp can open every kind.
using LinkOpener = std::unique_ptr<Link> (*)(const LinkOptions& options, Clock& clock,
                                             const std::stop_token& stop);

}  // namespace serialcam
