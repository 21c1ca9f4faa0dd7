// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/sim/simulator.hpp"

#include "protocol/base/text.hpp"
#include "protocol/devices/dc190/sim/lens.hpp"
#include "protocol/driver/settings.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace serialcam::sim::dc190 {
namespace {

constexpr std::uint8_t ack = 0;
constexpr std::uint8_t nak = 1;
constexpr std::uint8_t ignore = 2;

/// The commands whose whole effect is to store P1, and what P1 may be.
const std::map<int, Range> stored_ranges{
    {0x04, {0, 1}},  {0x06, {0, 5}}, {0x07, {0, 2}},  {0x14, {0, 1}},  {0x15, {1, 10}},
    {0x18, {0, 60}}, {0x22, {0, 1}}, {0x26, {0, 1}},  {0x27, {0, 2}},  {0x2C, {0, 1}},
    {0x36, {0, 1}},  {0x37, {0, 1}}, {0x38, {0, 12}}, {0x3A, {0, 1}},  {0x40, {0, 1}},
    {0x4A, {0, 1}},  {0x4B, {0, 1}}, {0x96, {0, 2}},  {0x97, {0, 6}},  {0x98, {0, 5}},
    {0xA7, {0, 2}},  {0xA9, {0, 3}}, {0xAB, {0, 1}},  {0xB2, {0, 1}},  {0xB3, {0, 1}},
    {0xB4, {0, 3}},  {0xB6, {0, 2}}, {0xC1, {0, 3}},  {0xD6, {0, 16}}, {0x08, {0, 0}}};

/// The opcode of each query that returns a stored P1, and that of the command that stored it.
const std::map<int, int> stored_queries{{0x50, 0xC1}, {0x51, 0xA7}, {0x62, 0x18}, {0x78, 0x2C},
                                        {0x87, 0x36}, {0x88, 0x37}, {0xD7, 0xD6}};

const std::set<int> ignored_while_frozen{0x11, 0x13, 0x18, 0x1D, 0x1F, 0xA3, 0xA7, 0xA9, 0xC1};

std::set<int> opcodes(Options& options, const std::string& key)
{
    const Setting opcode{.name = key, .range = {0, 255}};
    std::set<int> all;
    for (const auto& text : split(options.text(key), ',')) {
        all.insert(static_cast<int>(number_of(opcode.parse(text))));
    }
    return all;
}

class Dc190 final : public Device {
public:
    Dc190(Port& port, Options& options)
        : port_{port}, starts_in_standby_{options.flag("standby")},
          boot_time_{options.milliseconds("boot", 12s)},
          autofocus_time_{options.milliseconds("autofocus", 3s)},
          least_gap_{options.milliseconds("gap", 50ms)},
          top_zoom_{options.choice("model", {"dc190", "dc193"}) == 0 ? 615 : 864},
          first_zoom_{options.number("zoom", 0, {0, top_zoom_})},
          firmware_{(options.text("firmware", "103") + "   ").substr(0, 3)},
          busy_{options.number("busy", 0)},
          stray_bytes_{options.number("stray", options.all_quirks() ? 1 : 0, {0, 100})},
          one_move_{options.flag("one-move", options.all_quirks())},
          refuses_same_{options.flag("nak-same", options.all_quirks())},
          answers_14_as_13_{options.flag("misprint", options.all_quirks())},
          ignores_while_frozen_{options.flag("frozen-busy", options.all_quirks())},
          ignored_{opcodes(options, "ignore")}, refused_{opcodes(options, "nak")},
          unanswered_{opcodes(options, "mute")}
    {
    }

    void power_on(bool warm) override
    {
        port_.set_baud(9600);
        state_ = {};
        state_.zoom = Lens{first_zoom_};
        input_.clear();
        on_ = !starts_in_standby_;
        deaf_until_ = port_.now() + (warm ? 0s : std::min<Duration>(boot_time_, 1s));
        ready_at_ = port_.now() + (warm ? 0s : boot_time_);
    }

    void receive(std::uint8_t byte) override
    {
        if (now() - heard_at_ > 50ms) {
            input_.clear();
        }
        heard_at_ = now();
        if (now() < deaf_until_ || (input_.empty() && byte != 0xA0)) {
            return;
        }
        input_.push_back(byte);
        if (input_.size() == 6) {
            const auto packet = std::move(input_);
            input_.clear();
            answer(packet);
        }
    }

    void stimulate(std::string_view button) override
    {
        if (button == "power") {
            switch_power(!on_);
        } else if (button == "freeze") {
            state_.stored[0x2C] ^= 1;
        } else if (button == "lamp") {
            state_.stored[0xC1] = (state_.stored[0xC1] + 1) % 4;
        } else if (button == "zoom-in") {
            zoom_to(std::min(state_.zoom.position(now()) + 100, top_zoom_));
        }
    }

private:
    using Data = std::array<std::uint8_t, 3>;

    [[nodiscard]] Time now() const { return port_.now(); }
    [[nodiscard]] bool ready() const { return on_ && now() >= ready_at_; }

    void answer(const Bytes& packet)
    {
        port_.report("command", packet);
        const auto opcode = packet[1];
        Data data{packet[2], packet[3], packet[4]};
        std::uint8_t status = ack;
        if (packet[5] != 0xAF || refused_.contains(opcode)) {
            status = nak;
        } else if (is_too_busy_for(opcode)) {
            status = ignore;
        } else if (!answer_query(opcode, data)) {
            status = execute(opcode, data);
        }
        if (status != ack || (opcode != 0x45 && opcode != 0x4D)) {
            data[2] = status | (state_.focus.moving(now()) ? 0x10 : 0) |
                      (state_.zoom.moving(now()) ? 0x20 : 0) |
                      (state_.iris.moving(now()) ? 0x40 : 0);
        }
        if (unanswered_.contains(opcode)) {
            return;
        }
        Bytes reply;
        for (int i = 0; i < stray_bytes_; ++i) {
            reply.push_back(Data{0xA0, 0xAF, 0xFF}.at(port_.faults().below(3)));
        }
        append(reply, Bytes{0xA0, opcode == 0x14 && answers_14_as_13_ ? byte_of(0x13) : opcode,
                            data[0], data[1], data[2], 0xAF});
        port_.send(reply, 5ms);
        gap_ends_at_ = port_.idle_at() + least_gap_;
    }

    bool is_too_busy_for(std::uint8_t opcode)
    {
        if (ignored_.contains(opcode) || port_.faults().occurs(busy_)) {
            return true;
        }
        if (opcode == 0xB7) {
            return false;
        }
        if (!on_) {
            return opcode != 0xB0 && opcode != 0xB1;
        }
        return !ready() || now() < gap_ends_at_ || now() < state_.focused_at ||
               (ignores_while_frozen_ && state_.stored[0x2C] == 1 &&
                ignored_while_frozen.contains(opcode)) ||
               (one_move_ && opcode == 0x13 && state_.zoom.moving(now()));
    }

    /// Fills `data` with the answer to a query. Returns false if `opcode` is not a query.
    bool answer_query(std::uint8_t opcode, Data& data)
    {
        const auto set_data = [&data](int low, int high = 0, int third = 0) {
            data = {byte_of(low), byte_of(high), byte_of(third)};
            return true;
        };
        const auto set_position = [&](int position) {
            return port_.faults().occurs(port_.faults().absurd) ? set_data(0xFF, 0xFF)
                                                                : set_data(position, position >> 8);
        };
        switch (opcode) {
        case 0x45:
            return set_data(firmware_[0], firmware_[1], firmware_[2]);
        case 0x4D:
            return set_data('1', '1', '2');
        case 0x46:
            return set_data(state_.manual_iris ? 0 : 1);
        case 0x58:
            return set_data(0);
        case 0x60:
            return set_position(state_.zoom.position(now()));
        case 0x64:
            return set_position(state_.focus.position(now()));
        case 0x7A:
            return set_data(state_.manual_iris ? 1 : 0, state_.iris.position(now()));
        case 0x89:
            return set_data(state_.brightness);
        case 0x8A:
            return set_position(state_.zoom.position(now()) + state_.stored[0x18]);
        case 0x8B:
            return set_data(state_.menu ? 1 : 0);
        case 0xB7:
            return set_data(ready() ? 1 : 0, on_ ? 1 : 0);
        default:
            return stored_queries.contains(opcode) &&
                   set_data(state_.stored[stored_queries.at(opcode)]);
        }
    }

    std::uint8_t execute(std::uint8_t opcode, Data& data)
    {
        const auto [p1, p2, p3] = data;
        const int position = p1 + 256 * p2;
        const auto only_if = [](bool allowed, const std::function<void()>& effect) {
            if (allowed) {
                effect();
            }
            return allowed ? ack : nak;
        };
        switch (opcode) {
        case 0x03:
            return only_if(p1 + p2 <= 1, [&] { use_preset(data[0] == 1, data[1] == 1); });
        case 0x10:
            state_.zoom.stop(now());
            return ack;
        case 0x11:
        case 0x1D:
            return only_if(p1 <= 1, [&] { zoom_to(data[0] == 0 ? top_zoom_ : 0); });
        case 0x13:
        case 0x1F:
            return only_if(position <= top_zoom_, [&] { zoom_to(position); });
        case 0x19:
            state_.focus.stop(now());
            return ack;
        case 0x1A:
            return only_if(p1 <= 1 && p2 <= 5, [&] { focus_to(data[0] * 324, data[1]); });
        case 0x1B:
            return only_if(position <= 324 && p3 <= 5, [&] { focus_to(position, data[2]); });
        case 0x30:
            return only_if(p1 == 1 && p2 <= widest_iris(), [&] {
                state_.manual_iris = true;
                state_.iris.move(now(), data[1], 5ms);
            });
        case 0x39:
            return only_if(p1 <= 1, [&] {
                state_.brightness = std::clamp(state_.brightness + 2 * data[0] - 1, 0, 254);
            });
        case 0x47:
            return only_if(p1 <= 1 && p2 <= 1, [&] { data[1] = 0; });
        case 0x52:
        case 0x53:
        case 0x54:
            return only_if(p1 <= 1, [&] {
                data[1] = state_.stored[opcode] = data[0] == 1 ? data[1] : state_.stored[opcode];
            });
        case 0xA0:
            return only_if(p1 >= 1 && p1 <= 6, [&] { state_.menu ^= data[0] == 6; });
        case 0xA3:
            return only_if(p1 == 1, [this] { autofocus(); });
        case 0xB0:
            return only_if(p1 <= 1, [&] {
                switch_power(data[0] == 1);
                state_.stored[0xC1] = 2 * data[0];
            });
        case 0xB1:
            return only_if(p1 <= 1 && (!refuses_same_ || (p1 == 1) != on_),
                           [&] { switch_power(data[0] == 1); });
        default:
            if (!stored_ranges.contains(opcode)) {
                return ignore;
            }
            return only_if(stored_ranges.at(opcode).contains(p1) && p2 == 0 && p3 == 0,
                           [&] { state_.stored[opcode] = data[0]; });
        }
    }

    void zoom_to(int position) { state_.zoom.move(now(), position, 5ms); }
    void focus_to(int position, int speed)
    {
        state_.focus.move(now(), position, 24ms / (speed + 1));
    }

    int widest_iris()
    {
        return state_.stored[0xAB] == 1 ? 32 : state_.stored[0xA9] == 3 ? 117 : 200;
    }

    void autofocus()
    {
        const int from = state_.focus.position(now());
        const int to = from == 162 ? 163 : 162;
        state_.focus.move(now(), to, autofocus_time_ / std::abs(to - from));
        state_.focused_at = now() + autofocus_time_;
    }

    void use_preset(bool factory, bool save)
    {
        if (save) {
            preset_ = state_;
            return;
        }
        preset_ = factory ? State{} : preset_;
        state_ = preset_;
    }

    void switch_power(bool on)
    {
        if (on != on_) {
            on_ = on;
            ready_at_ = now() + boot_time_;
            state_.stored[0x2C] = 0;
        }
    }

    Port& port_;
    bool starts_in_standby_;
    Duration boot_time_;
    Duration autofocus_time_;
    Duration least_gap_;
    int top_zoom_;
    int first_zoom_;
    std::string firmware_;
    int busy_;
    int stray_bytes_;
    bool one_move_;
    bool refuses_same_;
    bool answers_14_as_13_;
    bool ignores_while_frozen_;
    std::set<int> ignored_;
    std::set<int> refused_;
    std::set<int> unanswered_;

    Bytes input_;
    Time heard_at_;
    Time gap_ends_at_;
    bool on_ = true;
    Time deaf_until_;
    Time ready_at_;

    /// The state that is lost when the power goes off.
    struct State {
        std::map<int, std::uint8_t> stored{{0xC1, 1}, {0xD6, 8}};
        Lens zoom{0};
        Lens focus{120};
        Lens iris{100};
        bool manual_iris = false;
        int brightness = 128;
        bool menu = false;
        Time focused_at;
    };
    State state_;
    State preset_;
};

std::unique_ptr<Device> make_dc190(Port& port, Options& options)
{
    return std::make_unique<Dc190>(port, options);
}

}  // namespace

Models models()
{
    return {{"dc190", make_dc190}};
}

}  // namespace serialcam::sim::dc190
