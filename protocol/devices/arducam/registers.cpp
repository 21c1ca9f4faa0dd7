// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/registers.hpp"

#include "protocol/driver/camera.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

namespace serialcam::arducam {
namespace {

/// A faster clock is tried only if the wires pass this many tests in a row, since a picture's own
/// checks miss some errors.
constexpr int tests_before_trial = 64;
constexpr std::uint8_t scratch_marker = 0x5A;
/// An SPI transfer cannot be cancelled, so none may take longer than this.
constexpr Duration longest_burst = 70ms;
constexpr std::size_t largest_burst = 4095;

}  // namespace

void Registers::apply_clock()
{
    last_deadline_ = never;
    clock_.apply();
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

bool Registers::wires_pass()
{
    // Steps of 0x55 reach all 256 values, and change many bits each time. Below 256 kHz, fewer
    // values are tried, to save time.
    const int count = std::clamp(context_.channel.baud() / 1000, 16, 256);
    const auto id = has_scratch_ ? steady_id_ : read(reg::id);
    for (int i = 0; i < count; ++i) {
        if (has_scratch_ ? !scratch_keeps(byte_of(0x55 + i * 0x55)) : read(reg::id) != id) {
            return false;
        }
    }
    if (has_scratch_) {
        return scratch_keeps(scratch_marker);
    }
    const bool is_alive = id != 0 && id != 0xFF;
    steady_id_ = is_alive ? id : steady_id_;
    return is_alive;
}

void Registers::write_marker()
{
    write(reg::scratch, scratch_marker);
}

bool Registers::has_marker()
{
    return has_scratch_ ? read(reg::scratch) == scratch_marker
                        : steady_id_ != 0 && read(reg::id) == steady_id_;
}

std::optional<std::uint8_t> Registers::stuck_value()
{
    context_.channel.set_baud(clock_.slowest());
    std::set<std::uint8_t> values;
    for (const std::uint8_t pattern : {0x55, 0xAA, 0x0F, 0xF0}) {
        write(reg::scratch, pattern);
        values.insert(read(reg::scratch));
    }
    clock_.apply();
    return values.size() == 1 ? std::optional{*values.begin()} : std::nullopt;
}

bool Registers::look_for_scratch()
{
    return has_scratch_ = scratch_keeps(scratch_marker) || !stuck_value();
}

void Registers::check_connected()
{
    auto& channel = context_.channel;
    const auto stuck = stuck_value();
    channel.set_baud(clock_.slowest());
    const auto id = read(reg::id);
    clock_.apply();
    if (stuck == id && (id == 0 || id == 0xFF)) {
        throw Error{Error::Kind::silent,
                    concat("No camera answers on ", channel.name(), ": it reads all ",
                           id == 0 ? "zeros" : "ones",
                           ". Check the camera's power, and for a loose wire: MISO, MOSI, SCK and "
                           "chip select. Arducam's wiring has chip select on GPIO 17, which needs "
                           "dtoverlay=spi0-1cs,cs0_pin=17.")};
    }
}

bool Registers::test_wires()
{
    if (wires_pass()) {
        return false;
    }
    if (has_scratch_ && !look_for_scratch() && wires_pass()) {
        return false;  // It has restarted, and its scratch register needs a reset.
    }
    check_connected();
    while (clock_.try_slower()) {
        if (wires_pass()) {
            clock_.keep();
            return true;
        }
    }
    if (wires_pass()) {
        return false;
    }
    throw Error{Error::Kind::silent,
                concat("The scratch register on ", context_.channel.name(),
                       " does not keep what is written to it, even at a clock of ",
                       clock_.slowest(),
                       " Hz. Check that the device is an Arducam Mega, and its wires and ground.")};
}

bool Registers::can_slow_down() const
{
    return clock_.rate() > clock_.slowest();
}

void Registers::slow_down()
{
    clock_.try_slower();
    clock_.keep();
}

void Registers::note_picture()
{
    if (!clock_.note_picture()) {
        return;
    }
    for (int test = 0; test < tests_before_trial; ++test) {
        if (!wires_pass()) {
            slow_down();
            write_marker();
            return;
        }
    }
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
