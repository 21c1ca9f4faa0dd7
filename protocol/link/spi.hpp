// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Link for a device on SPI: the base class that real, simulated and replayed SPI links share,
// and the link to a Linux spidev node.

#pragma once

#include "protocol/link/device_string.hpp"
#include "protocol/link/link.hpp"

namespace serialcam {

/// A link that has only transfer(). read(), write() and set_break() throw, so that a serial
/// device's driver cannot put a byte on the bus. Its baud rate is the SPI clock, in Hz.
class SpiLink : public Link {
public:
    explicit SpiLink(std::string name) : name_{std::move(name)} {}

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) final;
    void write(ByteView bytes, const std::stop_token& stop) final;
    void set_break(bool on) final;
    void set_baud(int baud) final { clock_rate_ = baud; }

protected:
    /// The longest message that spidev takes, unless its `bufsiz` parameter is changed.
    static constexpr std::size_t usual_limit = 4096;

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] int clock_rate() const { return clock_rate_; }

private:
    std::string name_;
    int clock_rate_ = 1'000'000;
};

/// How long `bytes` take at a clock of `rate` Hz.
constexpr Duration spi_time(std::size_t bytes, int rate)
{
    return wire_time(bytes, rate) * 8 / 10;
}

/// Whether `device` is spi://PATH, or a path that leads to a spidev node, present or not.
bool names_spi(const DeviceString& device);

/// Opens and locks a spidev node. It is put in mode 0 at the first transfer, and back on closing.
/// Throws Error::Kind::invalid for a bootloader's flash, without opening it.
std::unique_ptr<Link> open_spi(const std::string& path);

}  // namespace serialcam
