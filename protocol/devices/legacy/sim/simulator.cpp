// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/sim/simulator.hpp"

#include "protocol/devices/legacy/sim/sensor.hpp"

#include "protocol/sim/night.hpp"
#include <algorithm>
#include <numeric>

namespace serialcam::sim::legacy {
namespace {

constexpr int ram_rows = 504;
constexpr int ram_columns = 681;
/// At this many per cent or fewer, the battery is too weak for a clean line.
constexpr int flat_battery = 5;

int word(const Bytes& command, std::size_t at)
{
    return command[at] + 256 * command[at + 1];
}

Bytes with_sum(Bytes data)
{
    data.push_back(byte_of(std::accumulate(data.begin(), data.end(), 0U)));
    return data;
}

std::string one_of(Options& options, const std::string& key, const std::vector<std::string>& names,
                   bool second = false)
{
    return names.at(options.choice(key, names, second ? 1 : 0));
}

class Dimera final : public Device {
public:
    Dimera(Port& port, Options& options)
        : port_{port}, sensor_{options}, night_{options, port}, created_at_{port.now()},
          delays_{options.flag("delays", true)},
          first_baud_{options.number("baud", 115200, {9600, 460800})},
          top_baud_{options.number("top-baud", 460800)}, hears_break_{options.flag("break", true)},
          least_break_{options.milliseconds("break-length", options.all_quirks() ? 250ms : 0ms)},
          pictures_{options.number("pictures", 3, {0, 65535})},
          size_{one_of(options, "size", {"mixed", "640x480", "320x240"})},
          load_time_{options.milliseconds("load-time", 4s)},
          battery_{options.number("battery", 80, {0, 100})},
          has_flash_{options.flag("flash", true)}, has_version_{options.flag("version", true)},
          has_identity_{options.flag("identity", true)},
          fail_29_{
              one_of(options, "fail-29", {"no", "silent", "blank", "hang"}, options.all_quirks())},
          fail_4d_{one_of(options, "fail-4d", {"no", "silent", "hang"}, options.all_quirks())},
          fail_49_{one_of(options, "fail-49", {"no", "silent", "short", "sum"})},
          padding_{one_of(options, "padding", {"none", "before", "summed", "after"})}
    {
    }

    void power_on(bool warm) override
    {
        ram_.clear();
        view_.clear();
        hung_ = false;
        input_.clear();
        port_.set_baud(warm ? first_baud_ : 115200);
        ready_at_ = port_.now() + (warm ? 0ms : 300ms);
    }

    void on_break(Duration length) override
    {
        if (hears_break_ && length >= least_break_ && port_.now() >= ready_at_) {
            hung_ = false;
            port_.report("break");
            port_.halt();
            port_.set_baud(115200);
            input_.clear();
        }
    }

    void receive(std::uint8_t byte) override
    {
        // The camera receives nothing while it works or sends. An incomplete command never times
        // out.
        if (hung_ || port_.now() < ready_at_ || port_.idle_at() > port_.now() ||
            (input_.empty() && dimera_command_length(byte) == 0)) {
            return;
        }
        input_.push_back(byte);
        if (input_.size() == dimera_command_length(input_[0])) {
            const auto command = std::move(input_);
            input_.clear();
            port_.report("command", command);
            run(command);
        }
    }

private:
    void reply(const Bytes& data = {}, Duration delay = 0s)
    {
        Bytes bytes{0x21};
        append(bytes, data);
        port_.send(bytes, delays_ ? delay + 200us : 0s);
    }

    void reply_with_pixels(Bytes data, Duration delay = 0s)
    {
        auto& faults = port_.faults();
        if (battery_ <= flat_battery) {
            data[faults.below(data.size() - 4) + 3] ^= 1U << faults.below(8);
        }
        if (faults.occurs(faults.absurd)) {
            data.resize(data.size() + 1 + faults.below(2000), faults.random_byte());
        }
        reply(data, delay);
    }

    void run(const Bytes& command)
    {
        switch (command[0]) {
        case 0x41:
            return reply();
        case 0x05:
            return reply(has_version_ ? Bytes{0x02, 0x01, 'a'} : Bytes{});
        case 0x09: {
            Bytes all(256);
            std::iota(all.begin(), all.end(), 0);
            return reply(all);
        }
        case 0x4D:
            hung_ = fail_4d_ == "hang";
            return fail_4d_ == "no" ? reply({command.begin() + 1, command.end()}) : void();
        case 0x29:
            return resend_view(command[1] == 0xFB ? 6145 : 1537);
        case 0x69:
            return change_rate(command[1]);
        case 0x35:
            return has_identity_ ? reply({0x00, 0x10, 0x02, 0x11}) : void();
        case 0x6D:
            return reply(
                {byte_of(has_flash_ ? 0x0B : 0x02), 0x20, byte_of(120 + battery_), 120, 220});
        case 0x5D: {
            Bytes memory(49);
            memory[4] = 0xC9;
            memory[11] = 0x06;
            return reply(memory);
        }
        case 0x55:
            return reply({byte_of(pictures_), byte_of(pictures_, 1)});
        case 0x19:
        case 0x2D:
            return snap(word(command, 1), command[0] == 0x2D && has_flash_);
        case 0x15:
        case 0x49:
            return send_rows(command);
        case 0x21:
            return send_view(command);
        default:
            return serve_stored(command[0], word(command, 1));
        }
    }

    void change_rate(std::uint8_t code)
    {
        constexpr std::array rates{9600, 14400, 19200, 38400, 57600, 76800, 115200, 230400, 460800};
        if (code >= 1 && code <= rates.size()) {
            reply();
            // A camera that lacks a rate still agrees to it, and then runs at a rate that the host
            // cannot match.
            const int rate = rates.at(code - 1);
            port_.set_baud(rate <= top_baud_ ? rate : rate * 3 / 4);
        }
    }

    DimeraSensor::FrameSpec live_frame(int width, int exposure)
    {
        return {width,
                width * 3 / 4,
                exposure,
                port_.now() - created_at_,
                concat("LIVE ", ++frame_count_),
                night_.is_on()};
    }

    void hold_in_ram(const DimeraSensor::FrameSpec& frame, bool flash, Duration delay)
    {
        ram_ = sensor_.mosaic(frame, flash);
        ram_width_ = frame.width;
        port_.report("exposure", ram_);
        reply({}, delay);
    }

    void snap(int exposure, bool flash)
    {
        hold_in_ram(live_frame(640, exposure), flash, exposure * 20us + 60ms + night_.extra_time());
    }

    void serve_stored(std::uint8_t opcode, int number)
    {
        if (number >= pictures_) {
            return;
        }
        const bool fine = size_ == "640x480" || (size_ == "mixed" && number % 2 == 0);
        DimeraSensor::FrameSpec frame{fine ? 640 : 320, fine ? 480 : 240, 4 * 1667, number * 1s,
                                      concat("STORED ", number)};
        const bool absurd = port_.faults().occurs(port_.faults().absurd);
        const int stored = absurd ? 0x7FFFFF : frame.width * frame.height * 3 / 4 + number;
        Bytes data{byte_of(stored), byte_of(stored, 1), byte_of(stored / 65536 + (fine ? 0 : 128))};
        if (opcode == 0x71) {
            reply(data);
        } else if (opcode == 0x59) {
            hold_in_ram(frame, false, fine ? load_time_ : load_time_ / 4);
        } else {
            const auto pixels = sensor_.grey({64, 48, 1667, frame.time, frame.caption});
            port_.report("exposure", pixels);
            append(data, pixels);
            data.resize(3 + 64 * 60, 0x55);
            reply_with_pixels(with_sum(data), 20ms);
        }
    }

    /// The picture starts at row 4, column 28. Around it, its edge repeats in the right colours.
    [[nodiscard]] Bytes ram_row(int row) const
    {
        Bytes codes(ram_columns);
        if (ram_.empty()) {
            return codes;
        }
        const int height = ram_width_ * 3 / 4;
        const std::size_t y = std::clamp(row - 4, row % 2, height - 2 + row % 2);
        const auto* const from = &ram_[y * ram_width_];
        for (int column = 0; column < 28; ++column) {
            codes[column] = from[column % 2];
        }
        std::copy_n(from, ram_width_, &codes[28]);
        for (int column = 28 + ram_width_; column < ram_columns; ++column) {
            codes[column] = codes[column - 2];
        }
        return codes;
    }

    void send_rows(const Bytes& command)
    {
        const bool block = command[0] == 0x49;
        const int first = word(command, 1);
        const int start = word(command, 3);
        const int width = 4 * word(command, 7);
        const int rows = block ? command[9] : 1;
        if (command[5] != 4 || command[6] != 0 || width == 0 || rows == 0 ||
            first + rows > ram_rows || start + width > ram_columns ||
            (block && (!ends_with(command, Bytes{1, 0x80, 0, 0}) || fail_49_ == "silent"))) {
            return;
        }
        Bytes data;
        for (int row = first; row < first + rows; ++row) {
            append(data, ByteView{ram_row(row)}.subspan(start, width));
        }
        data = with_sum(std::move(data));
        if (block && fail_49_ == "short") {
            data.resize(data.size() / 2);
            return reply(data);
        }
        data.back() += block && fail_49_ == "sum" ? 1 : 0;
        reply_with_pixels(std::move(data));
    }

    void send_view(const Bytes& command)
    {
        const bool large = command[1] >= 0x80;
        const int zoom = 1 << command[1] % 4;
        const int exposure = word(command, 4);
        if (command[6] != (large ? 0xFB : 0xFF) || (large && zoom == 8)) {
            return;
        }
        auto pixels =
            sensor_.grey(live_frame(large ? 128 : 64, exposure), zoom, command[2], command[3]);
        const Bytes extra{0x12, 0x34, 0x56};
        Bytes data = padding_ == "summed" ? extra : Bytes{};
        for (std::size_t i = 0; i < pixels.size(); i += 2) {
            data.push_back(pixels[i] / 16 * 16 + pixels[i + 1] / 16);
        }
        for (auto& pixel : pixels) {
            pixel = pixel / 16 * 0x11;
        }
        port_.report("exposure", pixels);
        data = with_sum(std::move(data));
        if (padding_ == "before" || padding_ == "after") {
            data.insert(padding_ == "before" ? data.begin() : data.end(), extra.begin(),
                        extra.end());
        }
        view_ = data;
        reply_with_pixels(std::move(data), exposure * 20us + night_.extra_time());
    }

    void resend_view(std::size_t size)
    {
        hung_ = fail_29_ == "hang";
        if (fail_29_ == "no" || fail_29_ == "blank") {
            reply_with_pixels(fail_29_ == "no" && view_.size() >= size ? view_ : Bytes(size));
        }
    }

    Port& port_;
    DimeraSensor sensor_;
    Night night_;
    Time created_at_;
    bool delays_;
    int first_baud_;
    int top_baud_;
    bool hears_break_;
    Duration least_break_;
    int pictures_;
    std::string size_;
    Duration load_time_;
    int battery_;
    bool has_flash_;
    bool has_version_;
    bool has_identity_;
    std::string fail_29_;
    std::string fail_4d_;
    std::string fail_49_;
    std::string padding_;

    int frame_count_ = 0;
    Time ready_at_;
    /// The camera ignores all commands until a break or a loss of power.
    bool hung_ = false;
    Bytes input_;
    /// The last viewfinder picture, as it was sent.
    Bytes view_;
    /// The picture in RAM. While it is empty, rows read as zeros.
    Bytes ram_;
    int ram_width_ = 0;
};

std::unique_ptr<Device> make_dimera(Port& port, Options& options)
{
    if (options.flag("modem")) {
        return make_modem(port);
    }
    return std::make_unique<Dimera>(port, options);
}

}  // namespace

std::size_t dimera_command_length(std::uint8_t opcode)
{
    static const std::map<std::uint8_t, std::size_t> lengths{
        {0x05, 1}, {0x09, 1}, {0x15, 9}, {0x19, 3},  {0x21, 7}, {0x29, 2},
        {0x2D, 3}, {0x35, 1}, {0x41, 3}, {0x49, 14}, {0x4D, 7}, {0x55, 1},
        {0x59, 3}, {0x5D, 1}, {0x61, 3}, {0x69, 2},  {0x6D, 1}, {0x71, 3}};
    const auto found = lengths.find(opcode);
    return found == lengths.end() ? 0 : found->second;
}

Models models()
{
    return {{"dimera", make_dimera}};
}

}  // namespace serialcam::sim::legacy
