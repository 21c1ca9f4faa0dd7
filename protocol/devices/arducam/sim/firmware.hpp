// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The vendor's firmware has a version (a "port") for each of Arduino, ESP32, ESP-IDF, STM32,
// Renesas and Zephyr. This is how they differ in a simulated board: their baud rates, framing,
// messages and faults.

#pragma once

#include "protocol/sim/options.hpp"

namespace serialcam::sim::arducam {

class ArducamFirmware {
public:
    ArducamFirmware(Options& options, int sdk);

    [[nodiscard]] int usual_baud() const;
    /// The header of a picture's frame. SDK 1 leaves out `tag`.
    [[nodiscard]] Bytes picture_opening(bool streamed, int format, std::size_t length,
                                        int tag) const;
    [[nodiscard]] Bytes trailer() const { return {marker(), 0xBB}; }

    /// Each is empty if the port sends nothing.
    [[nodiscard]] Bytes boot_text() const;
    Bytes banner();
    Bytes camera_is_up();
    Bytes stream_off();
    /// Nothing if `opcode` is not a query that this firmware answers.
    std::optional<Bytes> answer(std::uint8_t opcode, const std::string& description);

    [[nodiscard]] bool is_zephyr() const { return zephyr_; }
    [[nodiscard]] bool is_stm32() const { return kind_ == Kind::stm32; }
    /// Whether it loses the bytes that arrive while it carries out a command.
    [[nodiscard]] bool is_deaf_while_busy() const { return kind_ == Kind::renesas; }
    [[nodiscard]] bool takes_55_as_start() const { return is_stm32() || kind_ == Kind::renesas; }
    /// Commands that are less than this apart are read together, which the simulator reports as an
    /// overrun.
    [[nodiscard]] Duration gathering_time() const { return kind_ == Kind::esp_idf ? 60ms : 0ms; }
    /// The pause after each 200-byte block of a stream.
    [[nodiscard]] Duration block_pause() const { return block_pause_; }

private:
    enum class Kind { arduino, esp32, esp_idf, stm32, renesas };

    [[nodiscard]] std::uint8_t marker() const { return sdk_ == 1 ? 0x55 : 0xFF; }
    [[nodiscard]] Bytes opening(std::uint8_t type, std::size_t length) const;
    /// A frame of `data` and then `text`, whose length leaves `uncounted` bytes out.
    Bytes frame(std::uint8_t type, ByteView data, std::string_view text, std::size_t uncounted = 0);
    Bytes announce(std::uint8_t type, const std::string& text);

    Kind kind_;
    int sdk_;
    bool zephyr_;
    Duration block_pause_;
    /// Text that the ESP-IDF port's console holds back until the end of its line.
    std::string held_;
};

}  // namespace serialcam::sim::arducam
