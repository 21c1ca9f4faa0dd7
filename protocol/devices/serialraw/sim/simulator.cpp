// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialraw/sim/simulator.hpp"

#include "protocol/base/error.hpp"
#include "protocol/image/jpeg.hpp"
#include "protocol/sim/night.hpp"
#include "protocol/sim/sender_parts.hpp"

#include <bit>
#include <utility>

namespace serialcam::sim::serialraw {
namespace {

enum class Sketch {
    arduino_raw,
    webserial,
    ov767x_raw,
    ov767x_hex,
    tinyml,
    hm01b0,
    edge_impulse,
    live
};

struct Sender {
    const char* name;
    Sketch sketch;
    /// 0 for a board's own USB port.
    int baud;
    const char* size;
    /// An index into `pixel_formats`.
    std::size_t pixel_format;
    Duration capture_time;
    /// What it waits for, if anything.
    const char* request = "";
};

const std::vector<std::string> pixel_formats{"gray8", "rgb565-be", "rgb565-le", "rgb888", "yuy2"};

const std::array<Sender, 8> senders{{
    {"ov767x-raw", Sketch::ov767x_raw, 0, "320x240", 1, 850ms},
    {"ov767x-hex", Sketch::ov767x_hex, 0, "176x144", 2, 850ms, "c"},
    {"arduino-raw", Sketch::arduino_raw, 0, "320x240", 1, 40ms, "\x01"},
    {"arduino-webserial", Sketch::webserial, 0, "320x240", 1, 40ms, "\x01"},
    {"tinyml", Sketch::tinyml, 0, "176x144", 1, 850ms, "live\r"},
    {"hm01b0", Sketch::hm01b0, 921600, "96x96", 0, 0ms},
    {"edge-impulse", Sketch::edge_impulse, 115200, "96x96", 3, 100ms},
    {"live-ov7670", Sketch::live, 500000, "320x240", 1, 100ms},
}};

Scene scene_in(ByteView jpeg)
{
    const auto header = walk_jpeg(jpeg).header;
    if (!header || !Range{32, 2592}.contains(header->width) ||
        !Range{32, 2592}.contains(header->height)) {
        throw Error{Error::Kind::invalid,
                    "sim:raw-stream's file must be a JPEG with sides from 32 to 2592."};
    }
    return {header->format(), decode_rgb(jpeg, header->format())};
}

Bytes pixels_of(const Scene& scene, std::string_view format)
{
    if (format == "rgb888") {
        return scene.rgb;
    }
    if (format != "gray8") {
        return to_two_bytes_a_pixel(scene, format != "yuy2");
    }
    Bytes greys(scene.size.pixels());
    for (std::size_t i = 0; i < greys.size(); ++i) {
        const auto* const pixel = &scene.rgb[3 * i];
        greys[i] = (77 * pixel[0] + 150 * pixel[1] + 29 * pixel[2]) / 256;
    }
    return greys;
}

Bytes with_pairs_swapped(Bytes bytes)
{
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
        std::swap(bytes[at], bytes[at + 1]);
    }
    return bytes;
}

/// LiveOV7670 changes some bits, so that no pixel is zero and a lost byte shows.
void set_place_bits(Bytes& pixels, bool is_grey)
{
    for (std::size_t at = 0; at + 1 < pixels.size(); at += 2) {
        auto& first = pixels[at];
        auto& second = pixels[at + 1];
        if (is_grey) {
            first = std::max(first & 0xFE, 2);
        } else {
            first = (first & 0x20) != 0 ? first & ~0x08 : first | 0x08;
            second = (second & 0x08) != 0 ? second | 0x20 : second & ~0x20;
        }
        second |= 1;
    }
}

std::string live_command(std::string_view body)
{
    char sum = 0;
    for (const char byte : body) {
        sum ^= byte;
    }
    return concat(std::string{'\0', static_cast<char>(body.size())}, body, std::string{sum});
}

class RawBoard final : public Device {
public:
    RawBoard(Port& port, Options& options)
        : port_{port}, sender_{row_in(options, "sender", senders)},
          size_{size_in(options, sender_.size)},
          format_{pixel_formats.at(
              options.choice("pixel-format", pixel_formats, sender_.pixel_format))},
          baud_{options.number("baud", sender_.baud, {0, 12'000'000})},
          capture_time_{options.milliseconds(
              "capture-time", options.flag("delays", true) ? sender_.capture_time : 0ms)},
          has_markers_{options.flag("markers", true)}, is_throttled_{options.flag("throttled")},
          resets_on_open_{options.flag("reset-on-open", is(Sketch::live))},
          cut_fault_{options.number("cut", 0)}, night_{options, port}, created_at_{port.now()}
    {
        if (const auto jpeg = options.file("file"); !jpeg.empty()) {
            file_ = scene_in(jpeg);
            size_ = file_->size;
        }
        if (size_.width % 2 != 0 && (format_ == "yuy2" || is(Sketch::live))) {
            throw not_allowed("size", size_.size_name(), "an even width for this sender");
        }
    }

    void power_on(bool warm) override
    {
        baud_ == 0 ? port_.set_usb() : port_.set_baud(baud_);
        input_.clear();
        is_ready_ = is_live_ = false;
        joins_late_ = warm && !waits_for_request();
        port_.after(warm ? 1ms : 800ms, [this, warm] { start(warm); });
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
        port_.report("command", {&byte, 1});
        if (input_.size() < 64) {
            input_ += static_cast<char>(byte);
            serve();
        }
    }

private:
    [[nodiscard]] bool is(Sketch sketch) const { return sender_.sketch == sketch; }

    [[nodiscard]] std::string request() const
    {
        return is(Sketch::edge_impulse)
                   ? concat("AT+SNAPSHOT=", size_.width, ",", size_.height, ",n\r")
                   : sender_.request;
    }

    [[nodiscard]] bool waits_for_request() const { return !request().empty() && !is_live_; }

    void send(const std::string& text, Duration delay = {}) { port_.send(as_bytes(text), delay); }

    void rest(Duration length)
    {
        is_ready_ = false;
        port_.at(std::max(port_.idle_at() + length, port_.now() + 1ms), [this] {
            is_ready_ = true;
            serve();
        });
    }

    void start(bool warm)
    {
        if (is(Sketch::live) && !warm) {
            Scene green{size_, Bytes(size_.pixels() * 3)};
            green.fill(0, 0, size_.width, size_.height, {0, 255, 0});
            auto pixels = pixels_of(green, "rgb565-be");
            set_place_bits(pixels, false);
            send(concat(live_header(false), as_text(pixels)));
        } else if ((is(Sketch::ov767x_hex) || is(Sketch::tinyml)) && !warm) {
            send("The camera is ready for a command.\r\n\r\n");
        }
        rest(is(Sketch::live) && !warm ? 1s : 0s);
    }

    void serve()
    {
        const auto wanted = request();
        while (is_ready_ && !input_.empty() && !wanted.empty()) {
            if (input_.starts_with(wanted)) {
                input_.erase(0, wanted.size());
                answer();
            } else if (wanted.starts_with(input_)) {
                break;
            } else {
                if (is(Sketch::webserial) && input_[0] == 2) {
                    send_format();
                }
                input_.erase(0, 1);
            }
        }
        if (is_ready_ && !waits_for_request()) {
            take_picture();
        }
    }

    void answer()
    {
        if (is(Sketch::tinyml)) {
            send("\nThe stream begins in 5 seconds.\r\n");
            is_live_ = true;
            rest(5s);
            return;
        }
        if (is(Sketch::ov767x_hex) || is(Sketch::edge_impulse)) {
            send(is(Sketch::ov767x_hex) ? "Reading a frame\r\n\r\n" : request() + "\n");
        }
        take_picture();
    }

    void send_format()
    {
        const std::vector<std::string> sizes{"160x120", "320x240", "320x320",  "640x480",
                                             "",        "800x600", "1600x1200"};
        const auto code = std::ranges::find(sizes, size_.size_name()) - sizes.begin();
        port_.send(Bytes{byte_of(format_ == "gray8" ? 0 : 2), byte_of(code)});
    }

    [[nodiscard]] std::string live_header(bool is_grey) const
    {
        const int more = (size_.width >> 8) + (size_.height >> 8) * 4 + (is_grey ? 0x20 : 0x10);
        return live_command(
            as_text(Bytes{0x11, byte_of(size_.width), byte_of(size_.height), byte_of(more)}));
    }

    /// Returns the pixels in the order of the line. They are reported in the order of the host.
    std::string expose()
    {
        auto scene = file_ ? *file_ : draw_card(size_, port_.now() - created_at_, concat(count_));
        ++count_;
        night_.darken(scene);
        auto pixels = pixels_of(scene, format_);
        if (is(Sketch::live)) {
            set_place_bits(pixels, format_ == "gray8");
        } else if (is(Sketch::hm01b0) && !night_.is_on()) {
            // Real pixels can hold the marker, so these always do: at one place for good, and at
            // another by chance.
            for (const auto at : {pixels.size() / 5, port_.faults().below(pixels.size() - 1)}) {
                pixels[at] = 0x55;
                pixels[at + 1] = 0xAA;
            }
        }
        const bool host_swaps =
            format_.starts_with("rgb565") && std::endian::native == std::endian::little;
        port_.report("exposure", host_swaps ? with_pairs_swapped(pixels) : pixels);
        return std::string{as_text(format_ == "rgb565-le" ? with_pairs_swapped(pixels) : pixels)};
    }

    [[nodiscard]] std::string wrap(const std::string& pixels) const
    {
        switch (sender_.sketch) {
        case Sketch::webserial:
            return has_markers_
                       ? concat("\xFA\xCE\xFE\xED", pixels, std::string{"\xDA\xBB\xAD\0", 4})
                       : pixels;
        case Sketch::ov767x_hex:
            return joined_hex_of(pixels);
        case Sketch::hm01b0:
            return "\x55\xAA" + pixels;
        case Sketch::edge_impulse:
            return base64_of(pixels) + "\r\nOK\r\n> ";
        case Sketch::live:
            return concat(live_header(format_ == "gray8"), live_command("\x13Sync"), pixels,
                          live_command(concat("\x13Picture ", count_)));
        default:
            return pixels;
        }
    }

    void take_picture()
    {
        auto message = wrap(expose());
        auto& chance = port_.faults();
        const bool is_partial = std::exchange(joins_late_, false);
        if (is_partial) {
            message.erase(0, message.size() / 7);
        } else if (chance.occurs(cut_fault_)) {
            message.resize(chance.below(message.size() * 9 / 10));
            port_.report("cut");
        }
        const auto taken_at = port_.now();
        send(message, is_partial ? 0s : capture_time_ + night_.extra_time());
        rest(is_throttled_ ? taken_at + 2s - port_.idle_at() : 0s);
        if (is(Sketch::arduino_raw) && !is_throttled_) {
            port_.after(2s, [this, count = count_] {
                if (count == count_ && is_ready_) {
                    take_picture();
                }
            });
        }
    }

    Port& port_;
    const Sender& sender_;
    Format size_;
    std::string format_;
    int baud_;
    Duration capture_time_;
    bool has_markers_;
    bool is_throttled_;
    bool resets_on_open_;
    int cut_fault_;
    Night night_;
    std::optional<Scene> file_;
    Time created_at_;
    int count_ = 0;
    std::string input_;
    bool is_ready_ = false;
    /// The request has started a stream.
    bool is_live_ = false;
    /// The host has missed the start of the next frame.
    bool joins_late_ = false;
};

std::unique_ptr<Device> make_raw_stream(Port& port, Options& options)
{
    return std::make_unique<RawBoard>(port, options);
}

}  // namespace

Models models()
{
    return {{"raw-stream", make_raw_stream}};
}

}  // namespace serialcam::sim::serialraw
