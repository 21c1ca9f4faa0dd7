// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/sim/simulator.hpp"

#include "protocol/devices/arducam/sim/firmware.hpp"
#include "protocol/devices/arducam/sim/sensor.hpp"
#include "protocol/devices/arducam/sim/spi_camera.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::sim::arducam {
namespace {

using Registers = ArducamSensor::Registers;

constexpr std::size_t input_buffer = 64;
/// How many more bytes the STM32 port's buffer holds while it carries out a command.
constexpr std::size_t stm32_spare_input = 16;
constexpr std::size_t picture_header = 8;
constexpr std::size_t stream_block = 200;

/// A microcontroller with one loop: it reads a command if there is one, carries it out, and then
/// sends a block of the stream.
class ArducamBoard final : public Device {
public:
    ArducamBoard(int megapixels, Port& port, Options& options)
        : port_{port}, sdk_{options.number("sdk", 3, {1, 3})},
          sensor_{options, megapixels, sdk_, port}, firmware_{options, sdk_},
          delays_{options.flag("delays", true)}, has_camera_{options.flag("camera", true)},
          resets_on_open_{options.flag("reset-on-open", !has_camera_)},
          left_streaming_{options.flag("streaming")}, needs_marker_{options.flag("marker-first")}
    {
        port_.set_baud(options.number("baud", firmware_.usual_baud(), {9600, 2'000'000}));
    }

    void power_on(bool warm) override
    {
        state_ = {};
        if (warm && has_camera_) {
            state_.sensor = sensor_.leftover_registers();
            if (left_streaming_) {
                start_stream(sdk_ == 3 ? 5 : 2);
            }
            return;
        }
        state_.in_bootloader = state_.busy = true;
        send(firmware_.boot_text());
        port_.after(2s, [this] {
            state_.in_bootloader = false;
            send(firmware_.banner());
            if (has_camera_) {
                port_.after(1500ms, [this] {
                    state_.sensor.start(port_.now(), delays_);
                    send(firmware_.camera_is_up());
                    resume_after({});
                });
            }
        });
    }

    void on_open() override
    {
        if (resets_on_open_) {
            port_.halt();
            port_.report("reset");
            power_on(false);
        }
    }

    void receive(std::uint8_t byte) override
    {
        if (state_.in_bootloader || state_.input.size() == input_buffer ||
            (state_.executing && firmware_.is_deaf_while_busy())) {
            return;
        }
        state_.input.push_back(byte);
        if ((firmware_.is_stm32() && state_.executing && state_.input.size() > stm32_spare_input) ||
            (state_.executing && port_.now() < state_.read_at + firmware_.gathering_time())) {
            port_.report("overrun");
        }
        if (!state_.busy) {
            loop();
        } else if (std::exchange(state_.sending_whole, false)) {
            break_at_next_block();
        }
    }

private:
    [[nodiscard]] Duration own_time(Duration time) const { return delays_ ? time : 0s; }

    [[nodiscard]] Duration frame_time() const
    {
        return own_time(40ms + static_cast<int>(state_.sensor.size.pixels()) * 50ns) +
               sensor_.exposure_time(state_.sensor);
    }

    void send(ByteView bytes)
    {
        if (!bytes.empty()) {
            port_.send(bytes);
        }
    }

    void loop()
    {
        state_.sending_whole = false;
        state_.busy = true;
        if (state_.input.empty()) {
            continue_loop();
            return;
        }
        const auto first = state_.input.front();
        state_.input.pop_front();
        port_.after(5ms, [this, first] { first == 0x55 ? read_command() : continue_loop(); });
    }

    void read_command()
    {
        // The command is copied only up to its first AA. The rest of `state_.command` keeps the
        // bytes of earlier commands.
        Bytes received{0x55};
        for (std::size_t i = 0; i < state_.input.size() && received.back() != 0xAA; ++i) {
            if (state_.input[i] == 0x55 && firmware_.takes_55_as_start()) {
                received = {0x55};
                continue;
            }
            state_.command.at(received.size() - 1) = state_.input[i];
            received.push_back(state_.input[i]);
        }
        if (state_.input.size() > received.size()) {
            port_.report("flushed");
        }
        state_.input.clear();
        port_.report("command", received);
        state_.executing = true;
        state_.read_at = port_.now();
        run(state_.command[0], state_.command[1]);
    }

    void resume_after(Duration time)
    {
        port_.at(port_.idle_at() + own_time(time), [this] { continue_loop(); });
    }

    void continue_loop()
    {
        state_.executing = false;
        if (!state_.streaming) {
            state_.busy = false;
            if (!state_.input.empty()) {
                loop();
            }
        } else if (state_.sent == state_.frame.size()) {
            capture([this] { loop(); });
        } else {
            state_.sending_whole = state_.input.empty() && firmware_.block_pause() == 0s;
            send_up_to(state_.sending_whole ? state_.frame.size() : block_end(state_.sent));
            port_.at(port_.idle_at() + firmware_.block_pause(), [this] { loop(); });
        }
    }

    void send_up_to(std::size_t end)
    {
        port_.send(ByteView{state_.frame}.first(end).subspan(state_.sent));
        state_.sent = end;
    }

    [[nodiscard]] std::size_t block_end(std::size_t offset) const
    {
        const auto blocks = (std::max(offset, picture_header) - picture_header) / stream_block + 1;
        const auto end = picture_header + blocks * stream_block;
        return end + 2 >= state_.frame.size() ? state_.frame.size() : end;
    }

    /// A picture is queued whole, so that the simulated faults treat it as one reply. When a
    /// command arrives, the picture is interrupted at the end of the current block.
    void break_at_next_block()
    {
        const auto size = state_.frame.size();
        const auto left =
            static_cast<std::size_t>(to_seconds(port_.idle_at() - port_.now()) * port_.baud() / 10);
        const auto end = block_end(size - std::min(left, size));
        if (end < size) {
            port_.at(port_.idle_at() - wire_time(size - end, port_.baud()), [this, end] {
                port_.halt();
                state_.sent = end;
                loop();
            });
        }
    }

    void capture(const std::function<void()>& then)
    {
        const auto half = frame_time() / 2;
        port_.after(half, [this, half, then] {
            const auto picture = sensor_.expose(state_.sensor, port_.now());
            port_.report("exposure", picture);
            fill_frame(sensor_.fill_fifo(picture, state_.sensor, port_.faults()));
            port_.after(half, then);
        });
    }

    void fill_frame(const ArducamSensor::Fifo& fifo)
    {
        state_.frame =
            firmware_.picture_opening(state_.streaming, state_.sensor.format, fifo.length,
                                      (state_.streaming ? 1 : state_.cached_code) << 4 | 1);
        append(state_.frame, fifo.bytes);
        append(state_.frame, firmware_.trailer());
        const bool is_skipped =
            state_.streaming && needs_marker_ && !starts_with(fifo.bytes, Bytes{0xFF, 0xD8});
        state_.sent = is_skipped ? state_.frame.size() : 0;
        if (is_skipped) {
            // The firmware still loops over the skipped picture's blocks, and reads one input byte
            // for each. So any input before the next 55 is dropped.
            state_.input.erase(state_.input.begin(), std::ranges::find(state_.input, 0x55));
        }
    }

    void run(std::uint8_t opcode, std::uint8_t parameter)
    {
        if (opcode == 0x01) {
            select(parameter >> 4 & 7, parameter & 15);
        } else if (opcode == 0x02) {
            start_stream(parameter & 15);
        } else if (opcode == 0x10) {
            capture([this] {
                send_up_to(state_.frame.size());
                resume_after({});
            });
        } else if (opcode == 0x21) {
            stop_stream();
        } else if (opcode == 0xFF && sdk_ > 1) {
            port_.report("reset");
            state_.sensor = {.quality = parameter};
            state_.sensor.start(port_.now() + own_time(500ms), delays_);
            state_.cached_format = state_.cached_code = -1;
            resume_after(500ms);
        } else if (const auto answer =
                       firmware_.answer(opcode, sensor_.description(firmware_.is_zephyr()))) {
            send(*answer);
            resume_after({});
        } else {
            set(opcode, parameter);
            resume_after(opcode == 0x09 && parameter == 0 ? 400ms : 3ms);
        }
    }

    /// The firmware sends the sensor only what differs from its cached format and size, and then
    /// takes a picture that it does not send.
    void select(int format, int code)
    {
        if (std::exchange(state_.cached_format, format) != format) {
            state_.sensor.format = format;
        }
        if (std::exchange(state_.cached_code, code) != code) {
            state_.sensor.size = sensor_.size(code).value_or(state_.sensor.size);
        }
        state_.sensor.has_taken_one = true;
        port_.after(own_time(30ms) + frame_time(), [this] { continue_loop(); });
    }

    void start_stream(int code)
    {
        state_.sensor.format = 1;
        if (sdk_ == 3 || code == 1 || code == 2) {
            state_.sensor.size = sensor_.size(code).value_or(state_.sensor.size);
        }
        state_.streaming = state_.busy = true;
        state_.sent = state_.frame.size();
        resume_after(10ms);
    }

    void stop_stream()
    {
        if (std::exchange(state_.streaming, false)) {
            port_.report("stream-off");
            send(firmware_.trailer());
            send(firmware_.stream_off());
        }
        state_.cached_format = state_.sensor.format = 1;
        state_.cached_code = sdk_ == 3 ? 3 : 1;
        resume_after(3ms);
    }

    void set(std::uint8_t opcode, std::uint8_t parameter)
    {
        static const std::map<int, int Registers::*> plain{
            {0x03, &Registers::brightness},    {0x04, &Registers::contrast},
            {0x05, &Registers::saturation},    {0x06, &Registers::ev},
            {0x07, &Registers::white_balance}, {0x08, &Registers::effect},
            {0x11, &Registers::sharpness},     {0x50, &Registers::quality}};
        auto& sensor = state_.sensor;
        const auto& bytes = state_.command;
        if (plain.contains(opcode)) {
            sensor.*plain.at(opcode) = parameter;
        } else if (opcode == 0x0A) {
            sensor.automatic = parameter % 2 == 1;
            sensor.auto_white = firmware_.is_stm32() ? sensor.automatic : sensor.auto_white;
        } else if (opcode == 0x51 && firmware_.is_stm32()) {
            sensor.rotation = parameter;
        } else if (opcode == 0x0C) {
            sensor.auto_white = parameter % 2 == 1;
        } else if (opcode == 0x0D) {
            sensor.gain = bytes[1] << 8 | bytes[2];
        } else if (opcode == 0x0E) {
            sensor.exposure = bytes[1] << 16 | bytes[2] << 8 | bytes[3];
        } else if (opcode == 0x12) {
            port_.report("register-write", ByteView{bytes}.subspan(1, 3));
        }
    }

    Port& port_;
    int sdk_;
    ArducamSensor sensor_;
    ArducamFirmware firmware_;
    bool delays_;
    bool has_camera_;
    bool resets_on_open_;
    bool left_streaming_;
    bool needs_marker_;

    /// What a restart forgets.
    struct State {
        bool in_bootloader = false;
        /// The loop is under way, and will come back to the input by itself.
        bool busy = false;
        bool executing = false;
        Time read_at;
        std::deque<std::uint8_t> input;
        std::array<std::uint8_t, input_buffer> command{};
        ArducamSensor::Registers sensor;
        int cached_format = -1;
        int cached_code = -1;
        bool streaming = false;
        /// The picture that is being sent, with its header and trailer.
        Bytes frame;
        std::size_t sent = 0;
        bool sending_whole = false;
    } state_;
};

std::unique_ptr<Device> make_arducam(int megapixels, Port& port, Options& options)
{
    if (options.choice("bus", {"serial", "spi"}) == 1) {
        return make_arducam_spi_camera(megapixels, port, options);
    }
    return std::make_unique<ArducamBoard>(megapixels, port, options);
}

std::unique_ptr<Device> make_arducam_5mp(Port& port, Options& options)
{
    return make_arducam(5, port, options);
}

std::unique_ptr<Device> make_arducam_3mp(Port& port, Options& options)
{
    return make_arducam(3, port, options);
}

}  // namespace

Models models()
{
    return {{"arducam-5mp", make_arducam_5mp}, {"arducam-3mp", make_arducam_3mp}};
}

}  // namespace serialcam::sim::arducam
