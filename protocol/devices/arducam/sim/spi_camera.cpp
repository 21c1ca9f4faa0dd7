// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/sim/spi_camera.hpp"

#include "protocol/devices/arducam/sim/sensor.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace serialcam::sim::arducam {
namespace {

class ArducamSpiCamera final : public Device {
public:
    ArducamSpiCamera(int megapixels, Port& port, Options& options)
        : port_{port}, sensor_{options, megapixels, 0, port}, delays_{options.flag("delays", true)},
          picture_time_{options.milliseconds("picture-time", delays_ ? 33ms : 0ms)},
          has_camera_{options.flag("camera", true)},
          stuck_miso_{options.choice("miso", {"good", "low", "high"})},
          hang_{options.choice("hang", {"never", "idle", "picture"})},
          scratch_{options.choice("scratch", {"good", "after-reset", "none"})},
          left_asleep_{options.flag("asleep")}
    {
    }

    [[nodiscard]] bool is_spi() const override { return true; }

    void power_on(bool warm) override
    {
        state_ = {};
        has_scratch_ = scratch_ == 0;
        state_.sensor = warm ? sensor_.leftover_registers() : ArducamSensor::Registers{};
        asleep_ = warm && left_asleep_;
        if (!warm) {
            restart(1500ms);
        }
    }

    void receive(std::uint8_t /*byte*/) override {}

    void stimulate(std::string_view what) override
    {
        stuck_miso_ = what == "miso-low"    ? 1
                      : what == "miso-high" ? 2
                      : what == "miso-good" ? 0
                                            : stuck_miso_;
    }

    void transfer(std::span<std::uint8_t> bytes, int rate) override
    {
        const auto command = bytes[0];
        Bytes out(bytes.size());
        if (command >= 0x80 && bytes.size() > 1) {
            write(command - 0x80, bytes[1]);
        } else if (command == 0x3C) {
            const bool is_first = !std::exchange(state_.has_burst, true);
            read_fifo(std::span{out}.subspan(std::min<std::size_t>(is_first ? 2 : 1, out.size())));
        } else if (command == 0x3D && out.size() > 2) {
            read_fifo(std::span{out}.subspan(2, 1));
        } else if (out.size() > 2) {
            out[2] = read(command);
        }
        // The host drives the clock, so a lost or added byte shifts the rest and keeps the length.
        out = port_.faults().damage(out, rate);
        out.resize(bytes.size());
        if (stuck_miso_ != 0 || !has_camera_) {
            std::ranges::fill(out, stuck_miso_ == 2 ? 0xFF : 0);
        }
        std::ranges::copy(out, bytes.begin());
    }

private:
    [[nodiscard]] bool is_newer() const { return sensor_.id() >= 0x85; }
    [[nodiscard]] bool is_busy() const { return port_.now() < state_.idle_at || hang_ == 1; }
    void work_for(Duration time) { state_.idle_at = port_.now() + (delays_ ? time : 0s); }

    void restart(Duration time)
    {
        work_for(time);
        state_.sensor.start(state_.idle_at, delays_);
    }

    [[nodiscard]] std::uint8_t read(std::uint8_t address) const
    {
        const bool is_done = port_.now() >= state_.done_at;
        switch (address) {
        case 0x00:
            return has_scratch_ ? state_.written[0] : 0;
        case 0x40:
            return byte_of(sensor_.id());
        case 0x41:
            return 23;
        case 0x42:
        case 0x43:
            return 3;
        case 0x44:
            return (is_busy() ? 1 : 2) | (is_done ? 4 : 0) |
                   (port_.now() < state_.automatic_at ? 8 : 0);
        case 0x45:
        case 0x46:
        case 0x47:
            return is_done ? byte_of(state_.fifo.length, address - 0x45) : 0;
        case 0x49:
            return 2;
        default:
            return state_.written.at(address);
        }
    }

    void read_fifo(std::span<std::uint8_t> into)
    {
        const auto rest = ByteView{state_.fifo.bytes}.subspan(state_.sent);
        const auto count = port_.now() >= state_.done_at ? std::min(into.size(), rest.size()) : 0;
        std::copy_n(rest.begin(), count, into.begin());
        state_.sent += count;
    }

    void write(std::uint8_t address, std::uint8_t value)
    {
        const Bytes both{address, value};
        const bool resets = address == 0x07 && (value & 0x40) != 0;
        if (address != 0 && !resets && (is_busy() || port_.now() < state_.automatic_at)) {
            port_.report("lost-write", both);
            return;
        }
        if (address != 0) {
            port_.report("write", both);
        }
        state_.written.at(address) = value;
        if (resets) {
            port_.halt();
            port_.report("reset");
            state_ = {};
            has_scratch_ = scratch_ != 2;
            restart(500ms);
        } else if (address == 0x02) {
            set_asleep((value & 2) != 0);
        } else if (address == 0x04) {
            control_fifo(value);
        } else if (address == 0x0D) {
            write_sensor();
        } else if (address >= 0x20 && address <= 0x35) {
            work_for(address <= 0x21 ? 30ms : address == 0x29 && value == 0 ? 400ms : 3ms);
            set(address, value);
        }
    }

    void write_sensor()
    {
        const auto& written = state_.written;
        work_for(1ms);
        if (written[0x0A] != 0x78) {
            return;
        }
        port_.report("register-write", ByteView{written}.subspan(0x0B, 3));
        if (written[0x0B] == 0x0F && written[0x0C] == 0x12) {
            set_asleep(written[0x0D] == 1);
        }
    }

    void set_asleep(bool asleep)
    {
        if (std::exchange(asleep_, asleep) != asleep) {
            port_.report(asleep ? "asleep" : "awake");
        }
    }

    void set(std::uint8_t address, std::uint8_t value)
    {
        using Set = ArducamSensor::Registers;
        static const std::map<int, int Set::*> plain{
            {0x20, &Set::format},     {0x22, &Set::brightness}, {0x23, &Set::contrast},
            {0x24, &Set::saturation}, {0x25, &Set::ev},         {0x26, &Set::white_balance},
            {0x27, &Set::effect},     {0x28, &Set::sharpness},  {0x2A, &Set::quality},
            {0x2B, &Set::rotation}};
        auto& sensor = state_.sensor;
        if (address == 0x28 && is_newer()) {
            set_asleep(value == 1);
        } else if (plain.contains(address)) {
            sensor.*plain.at(address) = value;
        } else if (address == 0x21) {
            sensor.size = sensor_.size(value & 0x7F).value_or(sensor.size);
        } else if (address == 0x30) {
            (value % 4 == 2 ? sensor.auto_white : sensor.automatic) = value >= 0x80;
            state_.automatic_at = is_newer() && delays_ ? port_.now() + 20ms : Time{};
        } else if (address == 0x32) {
            sensor.gain = static_cast<int>(big_endian(ByteView{state_.written}.subspan(0x31, 2)));
        } else if (address == 0x35) {
            sensor.exposure =
                static_cast<int>(big_endian(ByteView{state_.written}.subspan(0x33, 3)));
        }
        if (address == 0x20 && is_newer()) {
            sensor.size = Set{}.size;
        }
    }

    void control_fifo(std::uint8_t value)
    {
        if ((value & 1) != 0) {
            port_.halt();
            state_.done_at = never;
        }
        if ((value & 2) == 0 || asleep_ || hang_ == 2) {
            return;
        }
        const auto length = picture_time_ + sensor_.exposure_time(state_.sensor);
        const auto middle = port_.now() + length / 2;
        // The picture is drawn now, while the host waits anyway, so that on a real clock the
        // drawing adds no delay.
        auto picture = sensor_.expose(state_.sensor, middle);
        state_.fifo = sensor_.fill_fifo(picture, state_.sensor, port_.faults());
        state_.sent = 0;
        state_.has_burst = false;
        state_.done_at = port_.now() + length;
        port_.at(middle,
                 [this, picture = std::move(picture)] { port_.report("exposure", picture); });
    }

    Port& port_;
    ArducamSensor sensor_;
    bool delays_;
    Duration picture_time_;
    bool has_camera_;
    /// Indexes into the values of the options `miso` (good, low, high), `hang` (never, idle,
    /// picture) and `scratch` (good, after-reset, none).
    std::size_t stuck_miso_;
    std::size_t hang_;
    std::size_t scratch_;
    bool has_scratch_ = true;
    bool left_asleep_;
    /// A reset does not end a sleep.
    bool asleep_ = false;

    /// What a reset forgets.
    struct State {
        std::array<std::uint8_t, 128> written{};
        ArducamSensor::Registers sensor;
        Time idle_at;
        Time automatic_at;
        Time done_at = never;
        ArducamSensor::Fifo fifo;
        std::size_t sent = 0;
        bool has_burst = false;
    } state_;
};

}  // namespace

std::unique_ptr<Device> make_arducam_spi_camera(int megapixels, Port& port, Options& options)
{
    return std::make_unique<ArducamSpiCamera>(megapixels, port, options);
}

}  // namespace serialcam::sim::arducam
