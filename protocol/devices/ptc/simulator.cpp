#include "protocol/devices/ptc/simulator.hpp"

#include "protocol/devices/ptc/simulated_sensor.hpp"

#include <algorithm>

namespace serialcam::sim {
namespace {

enum class Model { vc0706, ptc06, ptc1m3 };

constexpr std::uint8_t bad_length = 2;
constexpr std::uint8_t bad_format = 3;
constexpr std::uint8_t not_now = 4;

/// 0 for a code that means nothing.
int rate_of(ByteView code)
{
    static const std::map<std::uint32_t, int> rates{
        {0xAEC8, 9600},   {0x56E4, 19200},  {0x2AF2, 38400},  {0x1C4C, 57600},
        {0x0DA6, 115200}, {0xEEA1, 230400}, {0xEEA2, 460800}, {0xEEA3, 921600}};
    const auto found = rates.find(code[0] * 256U + code[1]);
    return found == rates.end() ? 0 : found->second;
}

class PtcCamera final : public Device {
public:
    PtcCamera(Model model, Port& port, Options& options)
        : model_{model}, port_{port},
          version_{options.text("version", megapixel() ? "PTC1M3 1.05" : "VC0703 1.00")},
          sensor_{options, megapixel(),
                  !megapixel() ? 640 * 480
                               : (version_.starts_with("PTC2") ? 1920 * 1080 : 1280 * 960)},
          delays_{options.flag("delays", true)},
          motion_period_{options.milliseconds("motion-every", 2s)},
          motion_fault_{options.number("motion", 0)}, busy_fault_{options.number("busy", 0)},
          has_detector_{options.flag("detector", true)}, born_{port.now()},
          flash_{.address = byte_of(options.number("address", 0, {0, 255})),
                 .baud =
                     options.number("baud", model == Model::vc0706 ? 38400 : 115200, {300, 921600}),
                 .size = sensor_.first_code()}
    {
    }

    void power_on(bool warm) override
    {
        state_ = {};
        state_.size = flash_.size;
        port_.set_baud(flash_.baud);
        if (warm) {
            return;
        }
        state_.booting = true;
        port_.after(megapixel() ? 2s : 400ms, [this] {
            state_.booting = false;
            state_.settled_at = port_.now() + (megapixel() ? 2000ms : 2500ms);
            port_.send(as_bytes(banner()));
        });
    }

    void receive(std::uint8_t byte) override
    {
        auto& input = state_.input;
        if (port_.now() - state_.heard_at > 30ms) {
            input.clear();
        }
        state_.heard_at = port_.now();
        if (state_.booting || (input.empty() && byte != 0x56)) {
            return;
        }
        input.push_back(byte);
        if (input.size() < 4 ||
            input.size() < 4U + input[3] + (model_ == Model::ptc06 && input[2] == 0x26 ? 1 : 0)) {
            return;
        }
        const auto command = std::move(input);
        input.clear();
        if (command[1] != flash_.address) {
            return;
        }
        // While sending, a VC0706 keeps a command for later and a Putal unit is deaf.
        if (port_.idle_at() == port_.now()) {
            run(command);
        } else if (model_ == Model::vc0706) {
            port_.at(port_.idle_at(), [this, command] { run(command); });
        }
    }

    void stimulate(std::string_view what) override
    {
        if (what == "motion" && state_.detecting) {
            port_.report("motion");
            reply(0x39, {0, 0});
        }
    }

private:
    [[nodiscard]] bool megapixel() const { return model_ == Model::ptc1m3; }
    [[nodiscard]] Duration own_time(Duration time) const { return delays_ ? time : 0s; }

    [[nodiscard]] std::string banner() const
    {
        if (!megapixel()) {
            return version_ + "\r\nCtrl infr exist\r\nUser-defined sensor\r\n625\r\nInit end\r\n";
        }
        const auto size = sensor_.size(state_.size);
        return concat("Version:", version_, "(AR)\r\nMEID_Num:", to_hex({&flash_.address, 1}),
                      "\r\nImageWidth:", size.width, ",ImageHeight:", size.height,
                      "\r\nInit end\r\n");
    }

    void reply(std::uint8_t opcode, const Bytes& rest, Duration delay = 1ms)
    {
        Bytes bytes{0x76, flash_.address, opcode};
        append(bytes, rest);
        port_.send(bytes, own_time(delay));
    }

    void refuse(std::uint8_t opcode)
    {
        if (model_ == Model::vc0706) {
            reply(opcode, {bad_format, 0});
        } else {
            port_.send(as_bytes("error"), own_time(1ms));
        }
    }

    void run(const Bytes& command)
    {
        port_.report("command", command);
        const auto opcode = command[2];
        const auto data = ByteView{command}.subspan(4, command[3]);
        if (opcode == 0x11) {
            Bytes rest{0, byte_of(version_.size())};
            append(rest, as_bytes(version_));
            reply(opcode, rest);
        } else if (opcode == 0x26) {
            reset();
        } else if (opcode == 0x36 && data.size() == 1) {
            control_frame(data[0]);
        } else if (opcode == 0x34 && data.size() == 1) {
            tell_length();
        } else if (opcode == 0x32 && data.size() == 12) {
            read_frame(data);
        } else if (opcode == 0x31 && data.size() > 4 && data.size() == 4U + data[1]) {
            write_data(data[0], data[2] * 256 + data[3], data.subspan(4));
        } else if (opcode == 0x30 && model_ == Model::vc0706) {
            reply(opcode, {0, 1, flash_.size});
        } else if (opcode == 0x30 && model_ == Model::ptc06) {
            return;  // Some units do not answer this at all.
        } else if (opcode == 0x24 && !megapixel() && data.size() == 3 &&
                   rate_of(data.subspan(1)) != 0) {
            reply(opcode, {0, 0});
            port_.set_baud(rate_of(data.subspan(1)));
        } else if (opcode == 0x42 && model_ == Model::vc0706 && data.size() == 3) {
            state_.motion_on_uart = data[1] == 1 && data[2] == 1;
            reply(opcode, {0, 0});
        } else if (opcode == 0x37 && has_detector_ && data.size() == 1) {
            detect_motion(data[0] != 0);
        } else if (opcode == 0x85 && megapixel() && data.size() == 1) {
            state_.look.light = data[0] != 0;
            reply(opcode, {0});
        } else if (opcode == 0x86 && megapixel() && is_overlay(data)) {
            state_.look.overlay.at(data[1]).assign(data.begin(), data.end());
            reply(opcode, {1, data[1]});
        } else {
            refuse(opcode);
        }
    }

    static bool is_overlay(ByteView data)
    {
        return data.size() >= 12 && data.size() == 12U + data[11] && data[11] <= 160 &&
               data[1] < 4 && data[2] < 3 && data[4] % 2 == 0 && data[6] % 2 == 0;
    }

    void reset()
    {
        reply(0x26, model_ == Model::vc0706 ? Bytes{0, 0} : Bytes{0});
        state_.booting = true;
        port_.at(port_.idle_at(), [this] {
            port_.halt();
            port_.report("reset");
            power_on(false);
        });
    }

    void control_frame(std::uint8_t what)
    {
        if (what == 3 && port_.faults().strikes(busy_fault_)) {
            reply(0x36, {not_now, 0});
            return;
        }
        if (what == 3) {
            state_.frozen = false;
            reply(0x36, {0, 0}, megapixel() ? 1ms : 93ms);
            return;
        }
        if (what == 0 && megapixel() && port_.now() < state_.resized_at) {
            reply(0x36, {0, 0x0E});
            return;
        }
        if (what == 0 && (megapixel() || !state_.frozen)) {
            const auto jpeg = sensor_.expose(state_.size, state_.look, port_.now() - born_,
                                             port_.now() >= state_.settled_at, flash_.address);
            port_.report("exposure", jpeg);
            // Whatever lies past the new picture stays there.
            frame_.resize(std::max(frame_.size(), jpeg.size()));
            std::ranges::copy(jpeg, frame_.begin());
            state_.length = jpeg.size();
            state_.frozen = true;
            state_.encoded_at = port_.now() + own_time(megapixel() ? 60ms : 15ms);
        }
        reply(0x36, {0, 0});
    }

    void tell_length()
    {
        auto length = state_.frozen && port_.now() >= state_.encoded_at ? state_.length : 0;
        if (port_.faults().strikes(port_.faults().absurd)) {
            length = 0xFFFFFFF0;
        }
        reply(0x34,
              {0, 4, byte_of(length, 3), byte_of(length, 2), byte_of(length, 1), byte_of(length)});
    }

    void read_frame(ByteView data)
    {
        const std::size_t start = big_endian(data.subspan(2, 4));
        const std::size_t count = big_endian(data.subspan(6, 4));
        const auto pause = big_endian(data.subspan(10, 2));
        if (!state_.frozen) {
            reply(0x32, {not_now, 0});
            return;
        }
        if (start % 8 != 0 || (!megapixel() && count % 4 != 0) || count > 1 << 20 || pause < 32) {
            reply(0x32, {bad_length, 0});
            return;
        }
        Bytes block(count);
        for (std::size_t i = 0; i < count; ++i) {
            block[i] = frame_[(start + i) % frame_.size()];
        }
        if (state_.detecting || port_.faults().strikes(motion_fault_)) {
            const Bytes report{0x76, flash_.address, 0x39, 0, 0};
            const auto where = static_cast<std::ptrdiff_t>(port_.faults().below(count + 1));
            block.insert(block.begin() + where, report.begin(), report.end());
        }
        reply(0x32, {0, 0});
        port_.send(block, own_time(pause * 10us));
        reply(0x32, {0, 0}, pause * 10us);
    }

    void write_data(std::uint8_t memory, int location, ByteView value)
    {
        const bool flash = memory == 4 || (memory == 5 && megapixel());
        if (memory == 1 && location == 0x1204 &&
            (!megapixel() || (value[0] >= 0x36 && value[0] <= 0x90))) {
            state_.look.compression = value[0];
            reply(0x31, {0, 0});
        } else if (memory == 1 && location == 0x1A6E) {
            reply(0x31, {0, 0});
        } else if (flash && location == 0x19 && sensor_.has_size(value[0]) &&
                   (memory == 5) == (value[0] >= 0x33)) {
            store_size(value[0]);
        } else if (flash && location == 0x08 && value.size() == 2 && rate_of(value) != 0) {
            flash_.baud = rate_of(value);
            reply(0x31, model_ == Model::ptc06 ? Bytes{0} : Bytes{0, 0}, 20ms);
            if (megapixel()) {
                port_.set_baud(flash_.baud);
            }
        } else if (flash && location == 0x06) {
            reply(0x31, {0, 0}, 20ms);
            flash_.address = value[0];
        } else {
            refuse(0x31);
            return;
        }
        if (flash) {
            port_.report("flash-write", value);
        }
    }

    void store_size(std::uint8_t code)
    {
        flash_.size = code;
        reply(0x31, {megapixel() ? byte_of(1) : byte_of(0), 0}, 20ms);
        if (megapixel()) {
            state_.resized_at = port_.now() + 2100ms;
            port_.at(state_.resized_at, [this, code] { state_.size = code; });
        }
    }

    void detect_motion(bool on)
    {
        reply(0x37, {0, 0});
        state_.detecting = on && (model_ != Model::vc0706 || state_.motion_on_uart);
        if (state_.detecting && !state_.watching && motion_period_ > 0s) {
            state_.watching = true;
            watch();
        }
    }

    void watch()
    {
        port_.after(motion_period_, [this] {
            stimulate("motion");
            watch();
        });
    }

    Model model_;
    Port& port_;
    std::string version_;
    PtcSensor sensor_;
    bool delays_;
    Duration motion_period_;
    int motion_fault_;
    int busy_fault_;
    bool has_detector_;
    Time born_;
    Bytes frame_;

    struct Flash {
        std::uint8_t address;
        int baud;
        std::uint8_t size;
    } flash_;

    /// What a reset forgets.
    struct State {
        Bytes input;
        Time heard_at;
        bool booting = false;
        Time settled_at;
        std::uint8_t size = 0;
        Time resized_at;
        PtcSensor::Look look;
        bool frozen = false;
        std::size_t length = 0;
        Time encoded_at;
        bool motion_on_uart = false;
        bool detecting = false;
        bool watching = false;
    } state_;
};

}  // namespace

std::unique_ptr<Device> make_vc0706(Port& port, Options& options)
{
    return std::make_unique<PtcCamera>(Model::vc0706, port, options);
}

std::unique_ptr<Device> make_ptc06(Port& port, Options& options)
{
    return std::make_unique<PtcCamera>(Model::ptc06, port, options);
}

std::unique_ptr<Device> make_ptc1m3(Port& port, Options& options)
{
    return std::make_unique<PtcCamera>(Model::ptc1m3, port, options);
}

}  // namespace serialcam::sim
