// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Arducam Mega's registers on SPI: their addresses, reading and writing them, waiting for the
// status, reading the picture buffer, and testing the wires to find a clock rate that works.

#pragma once

#include "protocol/devices/arducam/spi_clock.hpp"
#include "protocol/driver/driver.hpp"

namespace serialcam::arducam {

namespace reg {

inline constexpr std::uint8_t scratch = 0x00;
inline constexpr std::uint8_t power = 0x02;
inline constexpr std::uint8_t fifo_control = 0x04;
inline constexpr std::uint8_t reset = 0x07;
inline constexpr std::uint8_t sensor_address = 0x0A;
/// These reach a register of the sensor itself. Writing `value_low` starts the write.
inline constexpr std::uint8_t address_high = 0x0B;
inline constexpr std::uint8_t address_low = 0x0C;
inline constexpr std::uint8_t value_low = 0x0D;
inline constexpr std::uint8_t value_high = 0x0E;
inline constexpr std::uint8_t format = 0x20;
inline constexpr std::uint8_t size = 0x21;
inline constexpr std::uint8_t power_mode = 0x28;
inline constexpr std::uint8_t focus = 0x29;
inline constexpr std::uint8_t automatic = 0x30;
/// Gain takes two registers and exposure three, the high byte first.
inline constexpr std::uint8_t gain = 0x31;
inline constexpr std::uint8_t exposure = 0x33;
inline constexpr std::uint8_t burst = 0x3C;
inline constexpr std::uint8_t id = 0x40;
/// Year, month and day.
inline constexpr std::uint8_t date = 0x41;
inline constexpr std::uint8_t status = 0x44;
/// Three bytes, the low one first.
inline constexpr std::uint8_t length = 0x45;
inline constexpr std::uint8_t version = 0x49;

/// Added to a register's address to write it.
inline constexpr std::uint8_t writing = 0x80;

}  // namespace reg

/// Bits of the status register, and what they read when a wait is over.
struct Status {
    std::uint8_t mask;
    std::uint8_t value;
};
inline constexpr Status sensor_idle{0x03, 0x02};
inline constexpr Status picture_done{0x04, 0x04};
inline constexpr Status automatic_done{0x08, 0x00};

class Registers {
public:
    explicit Registers(Context& context) : context_{context}, clock_{context} {}

    /// Sets the SPI clock: the user's or 8 MHz, or the rate that it has been lowered to.
    void apply_clock();
    /// Finds out whether the scratch register holds anything. Some hold nothing until a reset.
    /// While it does not, a steady sensor id takes its place as the test of the wires and as the
    /// marker.
    bool look_for_scratch();
    /// Tests the wires, and halves the clock until they pass. Returns whether the clock was
    /// lowered. Throws Error::Kind::silent, with the likeliest cause, if they fail at every rate.
    bool test_wires();
    [[nodiscard]] bool can_slow_down() const;
    /// Halves the clock, and warns.
    void slow_down();
    /// Call for each good picture. Now and then it raises a clock that was lowered, if the wires
    /// pass a long test at the faster rate.
    void note_picture();
    /// Writes a known value to the scratch register. A loss of power wipes it, which has_marker()
    /// then shows. test_wires() writes it too.
    void write_marker();
    [[nodiscard]] bool has_marker();

    std::uint8_t read(std::uint8_t address);
    void write(std::uint8_t address, std::uint8_t value);
    /// Writes, and waits for the sensor, which may take `busy`.
    void set(std::uint8_t address, std::uint8_t value, Duration busy = {});

    /// Reads the status until it is `wanted`. Returns the time of the last read at which it was
    /// not, or `Time{}` if the first read succeeded. Returns nothing at `deadline`.
    std::optional<Time> poll(Status wanted, Time deadline);
    /// Polls for up to `busy` plus the timeout, and then throws Error::Kind::silent.
    void await(Status wanted, Duration busy);
    /// For closing: no wait goes on past `time`.
    void give_up_at(Time time) { last_deadline_ = time; }
    /// The error for a wait that timed out. It tests the wires first, and throws if they are at
    /// fault.
    [[nodiscard]] Error timeout_error(std::string_view symptom);

    struct Fifo {
        ByteView bytes{};
        /// The offset in `bytes` of each burst's last byte.
        std::vector<std::size_t> burst_ends{};
    };
    /// Reads the camera's buffer from its start, into `space`. A new burst begins `tail_length`
    /// bytes before the end.
    Fifo read_fifo(std::size_t length, std::size_t tail_length, Bytes& space);

private:
    bool scratch_keeps(std::uint8_t pattern);
    bool wires_pass();
    /// What the scratch register reads at the slowest clock, if that is the same whatever is
    /// written.
    std::optional<std::uint8_t> stuck_value();
    void check_connected();

    Context& context_;
    SpiClock clock_;
    bool has_scratch_ = true;
    /// Without a scratch register: the sensor id that last passed the test.
    std::uint8_t steady_id_ = 0;
    Time last_deadline_ = never;
};

}  // namespace serialcam::arducam
