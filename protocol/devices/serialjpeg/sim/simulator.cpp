// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/sim/simulator.hpp"

#include "protocol/sim/night.hpp"
#include "protocol/sim/sender_parts.hpp"
#include "protocol/sim/test_card.hpp"

namespace serialcam::sim::serialjpeg {
namespace {

std::string word_of(std::size_t number)
{
    return std::string{as_text(
        Bytes{byte_of(number), byte_of(number, 1), byte_of(number, 2), byte_of(number, 3)})};
}

std::string in_lines(const std::string& text, std::size_t width)
{
    std::string lines;
    for (std::size_t at = 0; at < text.size(); at += width) {
        lines += text.substr(at, width) + "\r\n";
    }
    return lines;
}

/// The JPEG, and its CRC-32 with the low byte first.
std::string with_crc(const std::string& jpeg)
{
    std::uint32_t crc = ~0U;
    for (const auto byte : as_bytes(jpeg)) {
        crc ^= byte;
        for (int bit = 0; bit < 8; ++bit) {
            crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xEDB88320 : 0);
        }
    }
    return jpeg + word_of(~crc);
}

/// Puts `replace(byte)` in the place of each byte.
template <typename Replace>
std::string each_byte(const std::string& data, Replace replace)
{
    std::string result;
    for (const auto byte : as_bytes(data)) {
        result += replace(byte);
    }
    return result;
}

/// What a console makes of `text`.
std::string with_cr_before_lf(const std::string& text)
{
    return each_byte(text,
                     [](char letter) { return letter == '\n' ? "\r\n" : std::string{letter}; });
}

std::string in_json(const std::string& jpeg)
{
    return concat("\r", R"({"type": 1, "name": "INVOKE", "data": {"image": ")", base64_of(jpeg),
                  "\"}}\n");
}

/// Packets in the shape of SerialTransfer's. Their stuffing and their sum are left out.
std::string in_packets(const std::string& data)
{
    std::string packets;
    for (std::size_t at = 0; at < data.size(); at += 252) {
        const auto part = data.substr(at, 252);
        packets += concat(as_text(Bytes{0x7E, 0x00, 0xFF, byte_of(part.size())}), part, "\x5A\x81");
    }
    return packets;
}

/// How one kind of sender wraps a picture, and its usual baud rate.
struct Framing {
    const char* name;
    int baud;
    std::string (*wrap)(const std::string& jpeg);
    /// What it waits for before each picture, if anything.
    const char* request = "";
    /// After one request it sends by itself.
    bool starts_stream = false;
};

using Text = const std::string&;

const std::array<Framing, 20> framings{{
    {"length", 115200, [](Text jpeg) { return "\xAA\x55" + word_of(jpeg.size()) + jpeg; }},
    {"bare", 115200, [](Text jpeg) { return jpeg; }},
    {"img-start", 250000,
     [](Text jpeg) { return concat("IMG_START\n", jpeg.size(), "\n", jpeg, "IMG_END\n"); }},
    {"img-start-binary", 115200,
     [](Text jpeg) { return "IMG_START" + word_of(jpeg.size()) + jpeg; }},
    {"false-start", 2'000'000, [](Text jpeg) { return "\xFF\xD8" + word_of(jpeg.size()) + jpeg; }},
    {"snap", 115200, [](Text jpeg) { return word_of(jpeg.size()) + jpeg; }, "snap"},
    {"base64", 921600, [](Text jpeg) { return base64_of(jpeg) + "\r\n"; }},
    {"base64-lines", 921600,
     [](Text jpeg) { return "BEGIN\r\n" + in_lines(base64_of(jpeg), 76) + "END\r\n"; }},
    {"json", 921600, in_json},
    {"hex", 115200, [](Text jpeg) { return joined_hex_of(jpeg) + "\r\n"; }},
    {"hex-spaced", 115200, [](Text jpeg) { return in_lines(to_hex(as_bytes(jpeg)), 96); }},
    {"arducam-mini", 921600,
     [](Text jpeg) {
         // It announces the length of its frame buffer, but sends only the JPEG.
         return concat("ACK CMD CAM Capture Done. END\r\n", (jpeg.size() + 8) / 8 * 8,
                       "\r\nACK CMD IMG END\r\n", jpeg);
     },
     "\x10"},
    {"console", 115200, [](Text jpeg) { return with_cr_before_lf(word_of(jpeg.size()) + jpeg); }},
    {"crc", 921600, [](Text jpeg) { return "JPEG+CRC" + word_of(jpeg.size()) + with_crc(jpeg); }},
    {"grove", 921600, in_json, "AT+SAMPLE=1\r"},
    {"edge-impulse", 115200,
     [](Text jpeg) { return concat("Framebuffer: ", base64_of(jpeg), "\r\nNo objects found\r\n"); },
     "AT+RUNIMPULSEDEBUG=n\r", true},
    // The element cannot read these, and must say so.
    {"decimal", 115200,
     [](Text jpeg) { return each_byte(jpeg, [](int byte) { return concat(byte, " "); }); }},
    {"hex-short", 115200,
     [](Text jpeg) {
         return each_byte(
             jpeg, [](std::uint8_t byte) { return to_hex({&byte, 1}).substr(byte < 16 ? 1 : 0); });
     }},
    {"slip", 115200,
     [](Text jpeg) {
         return each_byte(jpeg,
                          [](char byte) {
                              return byte == '\xC0'   ? "\xDB\xDC"
                                     : byte == '\xDB' ? "\xDB\xDD"
                                                      : std::string{byte};
                          }) +
                "\xC0";
     }},
    {"serial-transfer", 115200, in_packets},
}};

class JpegBoard final : public Device {
public:
    JpegBoard(Port& port, Options& options)
        : port_{port}, framing_{row_in(options, "framing", framings)},
          first_size_{size_in(options, "320x240")},
          baud_{options.number("baud", framing_.baud, {300, 12'000'000})},
          capture_time_{
              options.milliseconds("capture-time", options.flag("delays", true) ? 40ms : 0ms)},
          resets_on_open_{options.flag("reset-on-open", is_mini())},
          has_camera_{options.flag("camera", true)},
          sends_log_lines_{options.flag("chatter", options.all_quirks())},
          has_thumbnail_{options.flag("thumbnail", options.all_quirks())},
          most_padding_{options.number("padding", options.all_quirks() ? 7 : 0, {0, 65535})},
          cut_fault_{options.number("cut", 0)}, resize_period_{options.number("resize-every", 0)},
          night_{options, port}, file_{options.file("file")}, created_at_{port.now()}
    {
    }

    void power_on(bool warm) override
    {
        port_.set_baud(baud_);
        size_ = first_size_;
        input_.clear();
        is_listening_ = is_ready_ = is_streaming_ = false;
        if (warm) {
            is_listening_ = true;
            port_.after(1ms, [this] { start(); });
        } else if (is_mini()) {
            port_.after(1s, [this] {
                is_listening_ = true;
                send_line("ACK CMD ArduCAM Start! END");
                send_line("ACK CMD SPI interface OK. END", 200ms);
                send_line(has_camera_ ? "ACK CMD OV2640 detected. END"
                                      : "ACK CMD Can't find OV2640 module! END");
                port_.after(1300ms, [this] { start(); });
            });
        } else {
            // An ESP32's boot ROM prints at 115200 baud, whatever the program's rate.
            port_.set_baud(115200);
            send_line("rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\nentry 0x400805e4",
                      30ms);
            port_.set_baud(baud_);
            port_.after(800ms, [this] { start(); });
        }
    }

    void on_open() override
    {
        if (resets_on_open_) {
            port_.halt();
            power_on(false);
        }
    }

    void receive(std::uint8_t byte) override
    {
        // Until its program runs, the bootloader takes the bytes.
        port_.report(is_listening_ ? "command" : "bootloader-byte", {&byte, 1});
        if (is_listening_ && input_.size() < 64) {
            input_ += static_cast<char>(byte);
            serve();
        }
    }

private:
    [[nodiscard]] bool is_mini() const { return framing_.name == std::string_view{"arducam-mini"}; }

    void send_line(const std::string& line, Duration delay = {})
    {
        port_.send(as_bytes(line + "\r\n"), delay);
    }

    void start()
    {
        is_listening_ = is_ready_ = has_camera_;
        if (!has_camera_) {
            send_line("\x1B[0;31mE (812) camera: Camera probe failed with error 0x105\x1B[0m");
            port_.after(1s, [this] { start(); });
        }
        serve();
    }

    void serve()
    {
        const std::string_view request = framing_.request;
        while (is_ready_ && input_.size() >= request.size()) {
            const bool is_request = input_.starts_with(request);
            const auto first = static_cast<std::uint8_t>(input_[0]);
            input_.erase(0, is_request ? request.size() : 1);
            if (is_mini() && (first == 0x20 || first == 0x21)) {
                is_streaming_ = first == 0x20;
            } else if (is_request) {
                is_streaming_ = is_streaming_ || framing_.starts_stream;
                take_picture();
            } else if (is_mini() && first <= 8) {
                size_ = {Encoding::jpeg, 160 + 80 * first, 120 + 60 * first};
                send_line("ACK CMD switch to OV2640_" + size_.size_name() + " END");
            }
        }
        if (is_ready_ && is_streaming_) {
            take_picture();
        }
    }

    std::string expose()
    {
        if (!file_.empty()) {
            return std::string{as_text(file_)};
        }
        const auto jpeg_of = [&](const Format& size) {
            auto scene = draw_card(size, port_.now() - created_at_, concat(count_));
            night_.darken(scene);
            return std::string{as_text(maker_.encode(scene, 700 + size.pixels() / 9))};
        };
        const int shrink = resize_period_ > 0 && count_ / resize_period_ % 2 == 1 ? 2 : 1;
        auto jpeg = jpeg_of({Encoding::jpeg, size_.width / shrink, size_.height / shrink});
        if (has_thumbnail_) {
            const auto body = std::string{"Exif\0\0II*\0\x08\0\0\0\0\0\0\0\0\0", 20} +
                              jpeg_of({Encoding::jpeg, 40, 24});
            const Bytes head{0xFF, 0xE1, byte_of(body.size() + 2, 1), byte_of(body.size() + 2)};
            jpeg.insert(2, concat(as_text(head), body));
        }
        return jpeg;
    }

    void take_picture()
    {
        is_ready_ = false;
        if (is_mini()) {
            send_line("ACK CMD CAM start single shoot. END");
        } else if (sends_log_lines_) {
            send_line(concat("I (", to_milliseconds(port_.now() - created_at_),
                             ") cam: taking picture ", count_));
        }
        auto jpeg = expose();
        ++count_;
        port_.report("exposure", as_bytes(jpeg));
        auto& chance = port_.faults();
        jpeg.append(is_mini() || framing_.name == std::string_view{"crc"}
                        ? 0
                        : chance.below(most_padding_ + 1),
                    '\0');
        auto message = framing_.wrap(jpeg);
        if (chance.occurs(cut_fault_)) {
            message.resize(chance.below(message.size() * 9 / 10));
            port_.report("cut");
        }
        port_.send(as_bytes(message), capture_time_ + night_.extra_time());
        port_.at(std::max(port_.idle_at(), port_.now() + 1ms), [this] {
            is_ready_ = true;
            serve();
        });
    }

    Port& port_;
    const Framing& framing_;
    Format first_size_;
    int baud_;
    Duration capture_time_;
    bool resets_on_open_;
    bool has_camera_;
    bool sends_log_lines_;
    bool has_thumbnail_;
    int most_padding_;
    int cut_fault_;
    int resize_period_;
    Night night_;
    Bytes file_;
    Time created_at_;
    JpegMaker maker_;
    Format size_;
    int count_ = 0;
    std::string input_;
    bool is_listening_ = false;
    bool is_ready_ = false;
    bool is_streaming_ = false;
};

std::unique_ptr<Device> make_jpeg_stream(Port& port, Options& options)
{
    return std::make_unique<JpegBoard>(port, options);
}

}  // namespace

Models models()
{
    return {{"jpeg-stream", make_jpeg_stream}};
}

}  // namespace serialcam::sim::serialjpeg
