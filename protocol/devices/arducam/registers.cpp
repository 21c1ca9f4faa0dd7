// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/registers.hpp"

#include "protocol/driver/camera.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace serialcam::arducam {
namespace {

constexpr int usual_clock = 8'000'000;
constexpr int slowest_clock = 500'000;
constexpr std::uint8_t scratch_marker = 0x5A;
/// An SPI transfer cannot be cancelled, so none may take longer than this.
constexpr Duration longest_burst = 70ms;
constexpr std::size_t largest_burst = 4095;

}  // namespace

void Registers::apply_clock()
{
    last_deadline_ = never;
    if (rate_ == 0) {
        const int given = context_.settings.number("baud");
        rate_ = given != 0 ? given : usual_clock;
    }
    constexpr int least = 10'000;
    if (rate_ < least) {
        throw not_allowed("baud", concat(rate_),
                          concat("the SPI clock in Hz, from ", least, "; 0 is 8 MHz"));
    }
    context_.channel.set_baud(rate_);
}

std::uint8_t Registers::read(std::uint8_t address)
{
    std::array<std::uint8_t, 2> reply{};
    context_.channel.transfer({&address, 1}, reply);
    return reply[1];
}

void Registers::write(std::uint8_t address, std::uint8_t value)
{
    context_.channel.transfer(std::array{byte_of(reg::writing | address), value});
}

void Registers::set(std::uint8_t address, std::uint8_t value, Duration busy)
{
    write(address, value);
    await(sensor_idle, busy);
}

bool Registers::scratch_keeps(std::uint8_t pattern)
{
    write(reg::scratch, pattern);
    return read(reg::scratch) == pattern;
}

bool Registers::scratch_keeps_all()
{
    // Steps of 0x55 reach all 256 values, and change many bits each time. Below 256 kHz, fewer
    // values are tried, to save time.
    const int count = std::clamp(context_.channel.baud() / 1000, 16, 256);
    for (int i = 0; i < count; ++i) {
        if (!scratch_keeps(byte_of(0x55 + i * 0x55))) {
            return false;
        }
    }
    return scratch_keeps(scratch_marker);
}

void Registers::write_marker()
{
    write(reg::scratch, scratch_marker);
}

bool Registers::has_marker()
{
    return read(reg::scratch) == scratch_marker;
}

void Registers::check_connected()
{
    auto& channel = context_.channel;
    channel.set_baud(std::min(rate_, slowest_clock));
    int ones_in_all = 0xFF;
    int ones_in_any = 0;
    for (const std::uint8_t pattern : {0x55, 0xAA, 0x0F, 0xF0}) {
        write(reg::scratch, pattern);
        const int value = read(reg::scratch);
        ones_in_all &= value;
        ones_in_any |= value;
    }
    channel.set_baud(rate_);
    if (ones_in_any == 0 || ones_in_all == 0xFF) {
        throw Error{Error::Kind::silent,
                    concat("No camera answers on ", channel.name(), ": it reads all ",
                           ones_in_any == 0 ? "zeros" : "ones",
                           ". Check the camera's power, and for a loose wire: MISO, MOSI, SCK and "
                           "chip select. Arducam's wiring has chip select on GPIO 17, which needs "
                           "dtoverlay=spi0-1cs,cs0_pin=17.")};
    }
}

bool Registers::test_wires()
{
    if (scratch_keeps_all()) {
        return false;
    }
    check_connected();
    auto& channel = context_.channel;
    for (int rate = rate_; rate > slowest_clock;) {
        rate = std::max(rate / 2, slowest_clock);
        channel.set_baud(rate);
        if (scratch_keeps_all()) {
            warn_of_clock(std::exchange(rate_, rate));
            return true;
        }
    }
    channel.set_baud(rate_);
    if (scratch_keeps_all()) {
        return false;
    }
    throw Error{Error::Kind::silent,
                concat("The scratch register on ", channel.name(),
                       " does not keep what is written to it, even at a clock of ",
                       std::min(rate_, slowest_clock),
                       " Hz. Check that the device is an Arducam Mega, and its wires and ground.")};
}

bool Registers::can_slow_down() const
{
    return rate_ > slowest_clock;
}

void Registers::slow_down()
{
    warn_of_clock(std::exchange(rate_, std::max(rate_ / 2, slowest_clock)));
    context_.channel.set_baud(rate_);
}

void Registers::warn_of_clock(int before)
{
    context_.remedies.note("spi-clock", concat(rate_));
    context_.listener.warn(Error{
        Error::Kind::damaged, concat("The wires to ", context_.channel.name(), " make errors at ",
                                     before, " Hz, so the clock is lowered to ", rate_,
                                     " Hz. Shorten the wires, or set baud=", rate_, ".")});
}

std::optional<Time> Registers::poll(Status wanted, Time deadline)
{
    const auto start = context_.clock.now();
    for (Time too_early;;) {
        const auto time = context_.clock.now();
        if ((read(reg::status) & wanted.mask) == wanted.value) {
            return too_early;
        }
        if (time >= std::min(deadline, last_deadline_)) {
            return std::nullopt;
        }
        too_early = time;
        context_.channel.pause(std::clamp<Duration>((time - start) / 8, 200us, 10ms));
    }
}

void Registers::await(Status wanted, Duration busy)
{
    if (!poll(wanted, context_.clock.now() + busy + context_.timeout())) {
        throw timeout_error("never goes idle");
    }
}

Error Registers::timeout_error(std::string_view symptom)
{
    test_wires();
    return Error{Error::Kind::silent,
                 "The camera on ",
                 context_.channel.name(),
                 " ",
                 symptom,
                 ", though its wires are good. Check its power supply, and switch it off and on."};
}

Registers::Fifo Registers::read_fifo(std::size_t length, std::size_t tail_length, Bytes& space)
{
    auto& channel = context_.channel;
    Progress progress{context_, length};
    // The first burst begins with a dummy byte.
    space.resize(1 + length);
    const auto fits_in_time = static_cast<std::size_t>(longest_burst / channel.wire_time(1));
    Fifo fifo{ByteView{space}.subspan(1)};
    for (std::span rest{space}; !rest.empty();) {
        const auto wanted = rest.size() > tail_length + 1 ? rest.size() - tail_length : rest.size();
        const auto count =
            std::min({wanted, channel.message_limit() - 1, largest_burst, fits_in_time});
        try {
            channel.transfer({&reg::burst, 1}, rest.first(count));
            rest = rest.subspan(count);
            fifo.burst_ends.push_back(length - rest.size() - 1);
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::refused || channel.message_limit() > count) {
                throw;
            }
        }
        progress.at(length - std::min(rest.size(), length));
    }
    return fifo;
}

}  // namespace serialcam::arducam
