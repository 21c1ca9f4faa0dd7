// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/sim/simulator.hpp"

#include "protocol/devices/ov528/sim/quirks.hpp"
#include "protocol/devices/ov528/sim/sensor.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace serialcam::sim::ov528 {
namespace {

using Recovery = Ov528Quirks::Recovery;
using OnEarlyRequest = Ov528Quirks::OnEarlyRequest;
using OnRepeatRequest = Ov528Quirks::OnRepeatRequest;

class Ov528Module final : public Device {
public:
    Ov528Module(Ov528Model model, Port& port, Options& options)
        : model_{model}, port_{port}, night_{options, port}, sensor_{options, model, night_},
          quirks_{options}, first_baud_{options.number("baud", 0, {0, 3'686'400})},
          delays_{options.flag("delays", true)}, starts_stuck_{options.flag("stuck")},
          one_way_delay_{options.milliseconds("delay", 0ms) / 2}, created_at_{port.now()}
    {
    }

    void power_on(bool warm) override
    {
        state_ = {};
        // A Grove's rate is fixed. The other models take the rate of the first Sync that they
        // receive.
        const int given = warm || model_ == Ov528Model::grove ? first_baud_ : 0;
        has_rate_ = given != 0 || model_ == Ov528Model::grove;
        port_.set_baud(given != 0 ? given : 115200);
        detect_baud(host_baud_);
        if (warm && starts_stuck_) {
            has_rate_ = state_.is_awake = state_.is_stuck = true;
            state_.input = {0xAA, 0x05};
            state_.heard_at = port_.now();
        }
    }

    void on_host_baud(int baud) override
    {
        // What was sent at the old rate may still be on its way.
        host_baud_ = baud;
        port_.after(one_way_delay_, [this, baud] { detect_baud(baud); });
    }

    void detect_baud(int baud)
    {
        const auto detectable =
            is_ucam() ? std::vector{9600, 14400, 56000, 57600, 115200, 921600}
                      : std::vector{7200, 9600, 14400, 19200, 28800, 38400, 57600, 115200};
        if (!has_rate_ && std::ranges::count(detectable, baud) > 0) {
            port_.set_baud(baud);
        }
    }

    void receive(std::uint8_t byte) override
    {
        if (is_ucam() && state_.is_awake && state_.sleep_after > 0s &&
            port_.now() > std::max(state_.heard_at, state_.sent_until) + state_.sleep_after) {
            port_.report("sleep");
            state_ = {.sleep_after = state_.sleep_after};
        }
        auto& input = state_.input;
        // A camera with the `nak-state` quirk takes any six bytes as a frame. Others wait for AA.
        const bool counts = state_.is_awake && quirks_.recovery != Recovery::not_needed;
        if ((!counts || quirks_.recovery == Recovery::reset) &&
            port_.now() > state_.heard_at + 15ms) {
            input.clear();
        }
        state_.heard_at = port_.now();
        if ((quirks_.is_deaf && port_.idle_at() > port_.now()) ||
            (!counts && input.empty() && byte != 0xAA)) {
            return;
        }
        input.push_back(byte);
        if (input.size() < 6) {
            return;
        }
        const auto command = std::exchange(input, {});
        if (!state_.is_awake) {
            receive_asleep(command);
        } else if (!is_out_of_step(command)) {
            port_.report("command", command);
            run(command[1], ByteView{command}.subspan(2));
        }
    }

private:
    [[nodiscard]] bool is_ucam() const { return model_ == Ov528Model::ucam_iii; }

    void send(const Bytes& bytes, Duration delay = {})
    {
        port_.send(bytes, delay + (delays_ ? 200us : 0us));
        state_.sent_until = port_.idle_at();
    }
    void ack(std::uint8_t opcode) { send({0xAA, 0x0E, opcode, counter_++, 0, 0}); }
    void nak(std::uint8_t error) { send({0xAA, 0x0F, 0, counter_++, error, 0}); }
    void ack_if(bool is_good, std::uint8_t opcode, std::uint8_t error)
    {
        is_good ? ack(opcode) : nak(error);
    }

    void receive_asleep(const Bytes& command)
    {
        if (command != Bytes{0xAA, 0x0D, 0, 0, 0, 0}) {
            // A sleeping camera looks only for a Sync, which may have begun inside these six bytes.
            state_.input.assign(std::find(command.begin() + 1, command.end(), 0xAA), command.end());
            return;
        }
        has_rate_ = true;
        if (++state_.syncs >= quirks_.syncs) {
            port_.report("command", command);
            state_.is_awake = true;
            state_.settled_at = port_.now() + (delays_ ? 1500ms : 0ms);
            answer_sync();
        }
    }

    bool is_out_of_step(const Bytes& command)
    {
        const bool is_reset = command[0] == 0xAA && command[1] == 0x08;
        state_.is_stuck = command[0] != 0xAA ||
                          (state_.is_stuck && quirks_.recovery == Recovery::reset && !is_reset);
        if (state_.is_stuck) {
            nak(0xF0);
        }
        return state_.is_stuck;
    }

    void answer_sync()
    {
        if (!std::exchange(state_.awaits_ack, true) || quirks_.answers_spare_syncs) {
            ack(0x0D);
            send({0xAA, 0x0D, 0, 0, 0, 0});
        }
    }

    void run(std::uint8_t opcode, ByteView values)
    {
        if (opcode == 0x0D) {
            answer_sync();
        } else if (opcode == 0x0E) {
            handle_ack(values[0], values[2] + 256 * values[3]);
        } else if (opcode == 0x01) {
            set_format(values[1], values[values[1] == 7 ? 3 : 2]);
        } else if (opcode == 0x06) {
            const int size = values[1] + 256 * values[2];
            const bool fits =
                values[0] == 8 && size >= 64 && size <= quirks_.largest_package && size % 2 == 0;
            state_.package_data = fits ? size - 6 : state_.package_data;
            ack_if(fits, opcode, 0x11);
        } else if (opcode == 0x05) {
            const bool fits = values[0] == (state_.image.colour == 7 ? 0 : 1);
            ack_if(fits, opcode, 0x01);
            if (fits) {
                expose();
            }
        } else if (opcode == 0x04) {
            get_picture(values[0]);
        } else if (opcode == 0x07) {
            const int baud = 3'686'400 / (values[0] + 1) / (values[1] + 1);
            const bool fits = is_ucam() || baud <= 115200;
            ack_if(fits, opcode, 0x0B);
            port_.set_baud(fits ? baud : port_.baud());
        } else if (opcode == 0x08) {
            ack(opcode);
            port_.report("reset", values.first(1));
            state_.sent.reset();
            state_ = values[0] == 0 ? State{} : state_;
        } else if (opcode == 0x13) {
            ack_if(values[0] <= 1, opcode, 0x0B);
        } else {
            run_ucam_command(opcode, values);
        }
    }

    void run_ucam_command(std::uint8_t opcode, ByteView values)
    {
        if (is_ucam() && opcode == 0x14 && std::ranges::max(values) > 4) {
            nak(0x0B);
        } else if (is_ucam() && opcode == 0x14) {
            state_.image = {state_.image.colour, state_.image.size, values[0], values[1],
                            values[2]};
            ack(opcode);
        } else if (is_ucam() && opcode == 0x15) {
            state_.sleep_after = std::chrono::seconds{values[0]};
            ack(opcode);
        } else if (!quirks_.ignores_unknown) {
            nak(0x0D);
        }
    }

    void set_format(int colour, int size)
    {
        if (!sensor_.has_colour(colour) || !sensor_.size_of(colour, size)) {
            nak(sensor_.has_colour(colour) ? 0x0A : 0x09);
            return;
        }
        state_.image.colour = colour;
        state_.image.size = quirks_.fakes_smallest && colour == 7 && size == 1 ? 5 : size;
        state_.picture.clear();
        ack(0x01);
    }

    void expose()
    {
        auto& picture = state_.picture;
        picture = sensor_.expose(state_.image, port_.now() - created_at_,
                                 port_.now() >= state_.settled_at);
        port_.report("exposure", picture);
        for (int i = 0; state_.image.colour == 7 && i < quirks_.stray_bytes; ++i) {
            picture.push_back(port_.faults().random_byte());
        }
        state_.ready_at = port_.now() + quirks_.snapshot_time + night_.extra_time();
        state_.sent.reset();
    }

    void get_picture(std::uint8_t type)
    {
        const bool is_jpeg = state_.image.colour == 7;
        if (type != 1 && (model_ == Ov528Model::grove || type != (is_jpeg ? 5 : 2))) {
            nak(0x01);
            return;
        }
        if (type != 1) {
            expose();
        }
        const auto wait = std::max(state_.ready_at - port_.now(), Duration{});
        const bool is_early =
            wait > 0s && type == 1 && quirks_.on_early_request != OnEarlyRequest::wait;
        if (is_early && quirks_.on_early_request == OnEarlyRequest::spoil) {
            state_.picture.clear();
        }
        if (is_early || state_.picture.empty()) {
            if (quirks_.on_early_request != OnEarlyRequest::silence) {
                nak(0x0F);
            }
            return;
        }
        const auto length =
            port_.faults().occurs(port_.faults().absurd) ? 0xFFFFF0 : state_.picture.size();
        ack(0x04);
        send({0xAA, 0x0A, type, byte_of(length), byte_of(length, 1), byte_of(length, 2)}, wait);
        if (is_jpeg) {
            state_.sent = -1;
        } else {
            send(state_.picture);
        }
    }

    void handle_ack(std::uint8_t what, int number)
    {
        state_.awaits_ack = false;
        if (what != 0 || !state_.sent) {
            return;
        }
        const int count = (static_cast<int>(state_.picture.size()) - 1) / state_.package_data + 1;
        const bool is_repeat = number <= *state_.sent;
        number = quirks_.on_repeat_request == OnRepeatRequest::next && number != 0xF0F0
                     ? *state_.sent + 1
                     : number;
        if (number == 0xF0F0 || number == count) {
            state_.sent.reset();
        } else if (number > count ||
                   (is_repeat && quirks_.on_repeat_request == OnRepeatRequest::nak)) {
            nak(0x10);
        } else {
            state_.sent = number;
            send_package(number);
        }
    }

    void send_package(int index)
    {
        auto data = ByteView{state_.picture}.subspan(index * state_.package_data);
        data = data.first(std::min<std::size_t>(data.size(), state_.package_data));
        const int number = index + (is_ucam() ? 1 : 0);
        Bytes package{byte_of(number), byte_of(number, 1), byte_of(data.size()),
                      byte_of(data.size(), 1)};
        append(package, data);
        append(package, Bytes{byte_of(std::reduce(package.begin(), package.end(), 0U)), 0});
        send(package);
    }

    Ov528Model model_;
    Port& port_;
    Night night_;
    Ov528Sensor sensor_;
    Ov528Quirks quirks_;
    int first_baud_;
    bool delays_;
    bool starts_stuck_;
    Duration one_way_delay_;
    Time created_at_;
    int host_baud_ = 0;
    bool has_rate_ = false;
    std::uint8_t counter_ = 0;

    /// A full reset clears all of this. Sleep clears all but `sleep_after`.
    struct State {
        Duration sleep_after = 15s;
        Bytes input{};
        Time heard_at{};
        Time sent_until{};
        int syncs = 0;
        bool is_awake = false;
        bool awaits_ack = false;
        bool is_stuck = false;
        Time settled_at{};
        Ov528Sensor::ImageSettings image{};
        int package_data = 58;
        Bytes picture{};
        Time ready_at{};
        /// During a transfer, the last package that was sent.
        std::optional<int> sent{};
    } state_;
};

std::unique_ptr<Device> make_c328(Port& port, Options& options)
{
    return std::make_unique<Ov528Module>(Ov528Model::c328, port, options);
}

std::unique_ptr<Device> make_ucam_iii(Port& port, Options& options)
{
    return std::make_unique<Ov528Module>(Ov528Model::ucam_iii, port, options);
}

std::unique_ptr<Device> make_grove(Port& port, Options& options)
{
    return std::make_unique<Ov528Module>(Ov528Model::grove, port, options);
}

}  // namespace

Models models()
{
    return {{"c328", make_c328}, {"ucam-iii", make_ucam_iii}, {"grove", make_grove}};
}

}  // namespace serialcam::sim::ov528
