// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/sim/simulator.hpp"

#include "protocol/devices/ptc/sim/frame_buffer.hpp"
#include "protocol/devices/ptc/sim/later_firmware.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::sim::ptc {
namespace {

using enum PtcVariant;

class PtcCamera final : public Device {
public:
    PtcCamera(PtcVariant model, Port& port, Options& options)
        : port_{port}, traits_{model, options}, night_{options, port},
          sensor_{options, traits_, night_},
          frame_buffer_{port,
                        traits_,
                        night_,
                        {.reply = [this](const Bytes& rest, Duration delay) { send(rest, delay); },
                         .expose = [this] { return expose(); },
                         .size = [this] { return sensor_.output(state_.image); }}},
          later_{port, traits_.is_dark}, created_at_{port.now()},
          flash_{.address = byte_of(options.number("address", 0, {0, 255})),
                 .baud = options.number("baud", model == vc0706 ? 38400 : 115200, {300, 921600}),
                 .size = sensor_.first_code()}
    {
    }

    void power_on(bool warm) override
    {
        flash_.size = is_new_ ? flash_.size : sensor_.later_code().value_or(flash_.size);
        start(warm);
    }

    void receive(std::uint8_t byte) override
    {
        auto& input = state_.input;
        if (port_.now() - state_.heard_at > 30ms) {
            input.clear();
        }
        state_.heard_at = port_.now();
        if (state_.booting || traits_.is_deaf || (input.empty() && byte != 0x56)) {
            return;
        }
        input.push_back(byte);
        if (input.size() < 4 ||
            input.size() < 4U + input[3] + (traits_.variant == ptc06 && input[2] == 0x26 ? 1 : 0)) {
            return;
        }
        const auto command = std::move(input);
        input.clear();
        if (traits_.has_later_firmware && !state_.asleep &&
            command == Bytes{0x56, 0xFF, 0x90, 1, 0x21}) {
            port_.send(Bytes{0x76, 0xFF, 0x90, 2, 0x21, flash_.address}, traits_.own_time(1ms));
            return;
        }
        if (command[1] != flash_.address || port_.now() < state_.listens_at) {
            return;
        }
        // A command that arrives while the camera sends is run afterwards by a VC0706, and lost by
        // a Putal unit.
        if (port_.idle_at() == port_.now()) {
            run(command);
        } else if (traits_.is_vimicro()) {
            port_.at(port_.idle_at(), [this, command] { run(command); });
        }
    }

    void stimulate(std::string_view what) override
    {
        if (what == "motion" && state_.detecting && !state_.asleep) {
            port_.report("motion");
            const auto kind = later_.detects();
            reply(kind == 0 ? Bytes{0x39, 0, 0} : Bytes{0x39, 3, kind, 0, 2});
        } else if (what == "dusk" || what == "dawn") {
            later_.set_dark(what == "dusk");
        }
    }

private:
    [[nodiscard]] bool megapixel() const { return traits_.is_megapixel(); }

    void start(bool warm)
    {
        state_ = {};
        state_.image.size = flash_.size;
        state_.asleep = warm && traits_.starts_asleep;
        state_.garbles_version = is_new_ && traits_.garbles_version;
        frame_buffer_.power_on(std::exchange(is_new_, false));
        port_.set_baud(flash_.baud);
        if (warm) {
            return;
        }
        state_.booting = true;
        port_.after(traits_.boot, [this] {
            state_.booting = false;
            state_.settled_at = port_.now() + (megapixel() ? 2000ms : 2500ms);
            port_.send(as_bytes(traits_.banner(flash_.address, sensor_.size(state_.image.size))));
        });
    }

    void send_version()
    {
        Bytes rest{0x11, 0, byte_of(traits_.version.size())};
        for (const char letter : traits_.version) {
            rest.push_back(state_.garbles_version ? port_.faults().random_byte() : byte_of(letter));
        }
        reply(rest);
    }

    Bytes expose()
    {
        later_.apply_to(state_.image);
        return sensor_.expose(state_.image, port_.now() - created_at_,
                              port_.now() >= state_.settled_at, flash_.address);
    }

    void send(const Bytes& rest, Duration delay)
    {
        Bytes bytes{0x76, flash_.address};
        append(bytes, rest);
        port_.send(bytes, delay);
        state_.listens_at = traits_.turnaround > 0s ? port_.idle_at() + traits_.turnaround : Time{};
    }

    void reply(const Bytes& rest, Duration delay = 1ms) { send(rest, traits_.own_time(delay)); }

    void refuse(std::uint8_t opcode)
    {
        if (traits_.is_vimicro()) {
            reply({opcode, 3, 0});
        } else {
            port_.send(as_bytes("error"), traits_.own_time(1ms));
        }
    }

    void run(const Bytes& command)
    {
        port_.report("command", command);
        const auto opcode = command[2];
        const auto data = ByteView{command}.subspan(4, command[3]);
        const bool is_asleep = state_.asleep || port_.now() < state_.awake_at;
        if (opcode == 0x26) {
            reset();
        } else if (frame_buffer_.is(PtcTraits::Stuck::silent) ||
                   (opcode == 0x11 && !traits_.tells_version)) {
            return;
        } else if (opcode == 0x11) {
            send_version();
        } else if (opcode == 0x3E && data.size() == 3 &&
                   (!megapixel() || traits_.has_later_firmware)) {
            save_power(data[2] != 0);
        } else if (is_asleep && megapixel()) {
            reply({0x3E, 0, 0x0E});
        } else if (!run_on_frame(opcode, data) && !run_setting(opcode, data) &&
                   !(megapixel() ? run_putal(opcode, data) : run_vimicro(opcode, data))) {
            refuse(opcode);
        }
    }

    bool run_on_frame(std::uint8_t opcode, ByteView data)
    {
        if (opcode == 0x36 && data.size() == 1) {
            frame_buffer_.control(data[0]);
        } else if (opcode == 0x34 && data.size() == 1 && state_.asleep) {
            reply({0x34, 0, 4, 0, 0, 0, 0});  // With its sensor off, it has nothing to encode.
        } else if (opcode == 0x34 && (data.size() == 1 ||
                                      (data.size() == 2 && traits_.crc != PtcTraits::Crc::none))) {
            frame_buffer_.send_length(data.size() == 2);
        } else if (opcode == 0x32 && data.size() == 12) {
            const bool reports_motion =
                state_.detecting || port_.faults().occurs(traits_.motion_fault);
            frame_buffer_.read(data,
                               reports_motion ? Bytes{0x76, flash_.address, 0x39, 0, 0} : Bytes{});
        } else {
            return false;
        }
        return true;
    }

    bool run_setting(std::uint8_t opcode, ByteView data)
    {
        if (opcode == 0x37 && traits_.has_detector && data.size() == 1) {
            detect_motion(data[0] != 0);
            return true;
        }
        return opcode == 0x31 && data.size() > 4 && data.size() == 4U + data[1] &&
               write_data(data[0], data[2] * 256 + data[3], data.subspan(4));
    }

    bool run_vimicro(std::uint8_t opcode, ByteView data)
    {
        auto& image = state_.image;
        if (opcode == 0x30) {
            if (traits_.tells_stored_size) {
                reply({opcode, 0, 1,
                       starts_with(data, Bytes{1}) ? byte_of(image.compression) : flash_.size});
            }
            return true;
        }
        if (opcode == 0x24 && data.size() == 3 && PtcTraits::rate_of(data.subspan(1)) != 0) {
            reply({opcode, 0, 0});
            // A LinkSprite 2MP takes the same codes for other rates.
            port_.set_baud(PtcTraits::rate_of(data.subspan(1)) /
                           (traits_.variant == linksprite ? 8 : 1));
            return true;
        }
        if (opcode == 0x54 && traits_.has_live_size && data.size() == 1 &&
            sensor_.has_size(data[0])) {
            port_.after(traits_.own_time(60ms),
                        [this, code = data[0]] { state_.image.size = code; });
        } else if (opcode == 0x42 && traits_.is_vimicro() && data.size() == 3) {
            state_.motion_on_uart = data[1] == 1 && data[2] == 1;
        } else if (opcode == 0x3A && data.size() == 2) {
            image.mirror = data[1] != 0;
        } else if (opcode == 0x3C && data.size() == 2) {
            image.grey = data[1] == 2;
        } else if (opcode != 0x44 || traits_.variant != vc0706 || data.size() != 1) {
            return false;
        }
        reply({opcode, 0, 0});
        return true;
    }

    bool run_putal(std::uint8_t opcode, ByteView data)
    {
        auto& image = state_.image;
        if (opcode == 0x85 && data.size() == 1) {
            image.light = data[0] != 0;
            reply({opcode, 0});
            return true;
        }
        if (opcode == 0x86 && PtcSensor::is_overlay(data)) {
            image.overlay.at(data[1]).assign(data.begin(), data.end());
            reply({opcode, 1, data[1]});
            return true;
        }
        const bool is_query = (opcode == 0x8B && data.size() == 1) ||
                              (opcode == 0x90 && starts_with(data, Bytes{2})) ||
                              (opcode == 0x93 && data.size() == 2);
        auto answer = traits_.has_later_firmware && (traits_.tells_settings || !is_query)
                          ? later_.run(opcode, data, image, sensor_.size(image.size))
                          : std::nullopt;
        if (answer) {
            Bytes rest{opcode, byte_of(answer->size())};
            append(rest, *answer);
            reply(rest);
        }
        return answer.has_value();
    }

    void save_power(bool on)
    {
        if (on != state_.asleep) {
            port_.report(on ? "sleep" : "wake");
            state_.awake_at = port_.now() + (on ? 0ms : 800ms);
        }
        state_.asleep = on;
        reply({0x3E, 0, 0});
    }

    void reset()
    {
        if (traits_.variant != linksprite) {
            reply(traits_.variant == vc0706 ? Bytes{0x26, 0, 0} : Bytes{0x26, 0});
        }
        state_.booting = true;
        port_.at(port_.idle_at(), [this] {
            port_.halt();
            port_.report("reset");
            start(false);
        });
    }

    bool write_data(std::uint8_t memory, int location, ByteView value)
    {
        const bool flash = memory == 4 || (memory == 5 && megapixel());
        if (memory == 1 && location == 0x1204 && traits_.takes_compression(value[0])) {
            state_.image.compression = value[0];
            reply({0x31, 0, 0});
        } else if (memory == 1 && location == 0x1A6E) {
            reply({0x31, 0, 0});
        } else if (flash && (!traits_.has_eeprom || traits_.variant == linksprite)) {
            reply({0x31, 0, 0}, 20ms);
        } else if (flash && location == 0x19 && sensor_.has_size(value[0]) &&
                   (memory == 5) == (value[0] >= 0x33)) {
            store_size(value[0]);
        } else if (flash && location == 0x08 && value.size() == 2 &&
                   PtcTraits::rate_of(value) != 0 &&
                   (memory == 4 || traits_.has_newer_rate_form())) {
            flash_.baud = PtcTraits::rate_of(value);
            reply(traits_.variant == ptc06 ? Bytes{0x31, 0} : Bytes{0x31, 0, 0}, 20ms);
            if (megapixel()) {
                port_.set_baud(flash_.baud);
            }
        } else if (flash && location == 0x06) {
            reply({0x31, 0, 0}, 20ms);
            flash_.address = value[0];
        } else {
            return false;
        }
        if (flash) {
            port_.report("flash-write", value);
        }
        return true;
    }

    void store_size(std::uint8_t code)
    {
        flash_.size = code;
        reply({0x31, byte_of(megapixel()), 0}, 20ms);
        if (megapixel()) {
            frame_buffer_.be_busy_until(port_.now() +
                                        std::min<Duration>(traits_.resize_time, 2100ms));
            port_.after(traits_.resize_time, [this, code] { state_.image.size = code; });
        }
    }

    void detect_motion(bool on)
    {
        reply({0x37, 0, 0});
        state_.detecting = on && (!traits_.is_vimicro() || state_.motion_on_uart);
        if (state_.detecting && !state_.is_motion_scheduled && traits_.motion_period > 0s) {
            state_.is_motion_scheduled = true;
            schedule_motion();
        }
    }

    void schedule_motion()
    {
        port_.after(traits_.motion_period, [this] {
            stimulate("motion");
            schedule_motion();
        });
    }

    Port& port_;
    PtcTraits traits_;
    Night night_;
    PtcSensor sensor_;
    PtcFrameBuffer frame_buffer_;
    PtcLaterFirmware later_;
    Time created_at_;
    bool is_new_ = true;

    struct Flash {
        std::uint8_t address;
        int baud;
        std::uint8_t size;
    } flash_;

    /// What a reset forgets.
    struct State {
        Bytes input;
        Time heard_at;
        Time listens_at;
        bool booting = false;
        Time settled_at;
        bool garbles_version = false;
        bool asleep = false;
        Time awake_at;
        PtcSensor::ImageSettings image;
        bool motion_on_uart = false;
        bool detecting = false;
        bool is_motion_scheduled = false;
    } state_;
};

template <PtcVariant variant>
std::unique_ptr<Device> make_ptc(Port& port, Options& options)
{
    return std::make_unique<PtcCamera>(variant, port, options);
}

}  // namespace

Models models()
{
    return {{"vc0706", make_ptc<vc0706>},
            {"ptc06", make_ptc<ptc06>},
            {"ptc1m3", make_ptc<ptc1m3>},
            {"linksprite-2mp", make_ptc<linksprite>},
            {"spinel-3mp", make_ptc<spinel>}};
}

}  // namespace serialcam::sim::ptc
