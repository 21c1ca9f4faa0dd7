// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/sim/firmware.hpp"

#include "protocol/base/text.hpp"

namespace serialcam::sim::arducam {

ArducamFirmware::ArducamFirmware(Options& options, int sdk)
    : kind_{static_cast<Kind>(
          options.choice("board", {"arduino", "esp32", "esp-idf", "stm32", "renesas"}))},
      sdk_{sdk}, zephyr_{options.flag("zephyr")},
      block_pause_{options.milliseconds("block-pause", kind_ == Kind::esp_idf ? 20ms : 0ms)}
{
}

int ArducamFirmware::usual_baud() const
{
    return kind_ == Kind::arduino || kind_ == Kind::esp32 ? 115200 : 921600;
}

Bytes ArducamFirmware::opening(std::uint8_t type, std::size_t length) const
{
    return {marker(),          0xAA, type, byte_of(length), byte_of(length, 1), byte_of(length, 2),
            byte_of(length, 3)};
}

Bytes ArducamFirmware::picture_opening(bool streamed, int format, std::size_t length, int tag) const
{
    if (sdk_ == 1) {
        return opening(format, length);
    }
    auto bytes = opening(streamed && kind_ == Kind::renesas ? 2 : 1, length);
    bytes.push_back(byte_of(tag));
    return bytes;
}

Bytes ArducamFirmware::frame(std::uint8_t type, ByteView data, std::string_view text,
                             std::size_t uncounted)
{
    auto bytes = opening(type, data.size() + text.size() - uncounted);
    append(bytes, data);
    for (const char letter : text) {
        held_ += letter == '\n' && kind_ == Kind::esp_idf ? "\r\n" : std::string{letter};
        if (letter == '\n' || kind_ != Kind::esp_idf) {
            append(bytes, as_bytes(held_));
            held_.clear();
        }
    }
    append(bytes, Bytes{0xFF, 0xBB});
    return bytes;
}

Bytes ArducamFirmware::announce(std::uint8_t type, const std::string& text)
{
    if (sdk_ == 1 || zephyr_) {
        return {};
    }
    return kind_ == Kind::esp32 && type != 6 ? Bytes{text.begin(), text.end()}
                                             : frame(type, {}, text);
}

Bytes ArducamFirmware::boot_text() const
{
    const std::string text = kind_ == Kind::esp32
                                 ? "A simulated boot ROM\r\n\r\nreset cause: power on\r\nboot "
                                   "mode: flash\r\nloading the program\r\nentry 0x40080000\r\n"
                                 : "";
    return {text.begin(), text.end()};
}

Bytes ArducamFirmware::banner()
{
    held_.clear();
    return announce(7, kind_ == Kind::esp32 ? "Hello esp32!\r\n"
                                            : "Hello from a simulated board!\r\n");
}

Bytes ArducamFirmware::camera_is_up()
{
    return announce(kind_ == Kind::renesas ? 7 : 8,
                    is_stm32() ? "mega start\r\n" : "Mega start!\r\n");
}

Bytes ArducamFirmware::stream_off()
{
    return announce(6, kind_ == Kind::renesas ? "streamoff\r\n" : "streamoff");
}

std::optional<Bytes> ArducamFirmware::answer(std::uint8_t opcode, const std::string& description)
{
    if (opcode == 0x0F) {
        return sdk_ == 1 ? Bytes{description.begin(), description.end()}
                         : frame(2, {}, description);
    }
    if (opcode == 0x30 && sdk_ > 1 && !zephyr_) {
        return frame(3, Bytes{23, 3, 3, 2}, "\r\n");
    }
    if (opcode == 0x40 && sdk_ > 1) {
        // Only the Arduino sketches send the version's second byte, which their length leaves out.
        const std::size_t extra = kind_ == Kind::arduino || kind_ == Kind::esp32 ? 1 : 0;
        const auto version = sdk_ == 3 ? Bytes{25, 2, 28, 0, 3} : Bytes{24, 6, 18, 10, 2};
        return frame(5, ByteView{version}.first(4 + extra), "\r\n", extra);
    }
    return std::nullopt;
}

}  // namespace serialcam::sim::arducam
