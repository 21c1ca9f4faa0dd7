// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/telnet.hpp"

#include <utility>

namespace serialcam::telnet {
namespace {

// Commands, each of which follows `iac`.
constexpr std::uint8_t iac = 255;
constexpr std::uint8_t do_not = 254;
constexpr std::uint8_t please_do = 253;
constexpr std::uint8_t will_not = 252;
constexpr std::uint8_t will = 251;
constexpr std::uint8_t begin_parameters = 250;
constexpr std::uint8_t end_parameters = 240;

// Options.
constexpr std::uint8_t binary = 0;
constexpr std::uint8_t no_go_ahead = 3;
constexpr std::uint8_t com_port = 44;

enum class Request : std::uint8_t {
    baud = 1,
    data_bits = 2,
    parity = 3,
    stop_bits = 4,
    control = 5,
    line_state_mask = 10,
    modem_state_mask = 11,
};

// Values.
constexpr std::uint8_t none = 1;
constexpr std::uint8_t break_on = 5;
constexpr std::uint8_t break_off = 6;
constexpr std::uint8_t dtr_on = 8;
constexpr std::uint8_t dtr_off = 9;
constexpr std::uint8_t rts_on = 11;
constexpr std::uint8_t rts_off = 12;

/// A server answers a request under its number plus 100.
constexpr std::uint8_t baud_report = 101;
/// An esp-link reports its rate under the number of the request for data bits.
constexpr std::uint8_t false_baud_report = 2;
constexpr std::size_t baud_report_size = 6;

Bytes request(Request what, const Bytes& value)
{
    Bytes bytes{iac, begin_parameters, com_port, static_cast<std::uint8_t>(what)};
    append(bytes, escape(value));
    append(bytes, Bytes{iac, end_parameters});
    return bytes;
}

}  // namespace

Bytes initial_negotiation()
{
    return {iac, will, com_port, iac, will, binary, iac, will, no_go_ahead};
}

Bytes set_up_port(std::optional<bool> dtr, std::optional<bool> rts)
{
    using enum Request;
    Bytes bytes{iac, please_do, binary, iac, please_do, no_go_ahead};
    const auto add = [&bytes](Request what, std::uint8_t value) {
        append(bytes, request(what, {value}));
    };
    add(data_bits, 8);
    add(parity, none);
    add(stop_bits, 1);
    add(control, none);
    add(control, dtr.value_or(true) ? dtr_on : dtr_off);
    if (rts) {
        add(control, *rts ? rts_on : rts_off);
    }
    add(line_state_mask, 0);
    add(modem_state_mask, 0);
    return bytes;
}

Bytes set_baud(int baud)
{
    return request(Request::baud,
                   {byte_of(baud, 3), byte_of(baud, 2), byte_of(baud, 1), byte_of(baud)});
}

Bytes set_break(bool on)
{
    return request(Request::control, {on ? break_on : break_off});
}

Bytes escape(ByteView data)
{
    Bytes bytes;
    for (const auto byte : data) {
        bytes.insert(bytes.end(), byte == iac ? 2 : 1, byte);
    }
    return bytes;
}

void Parser::feed(ByteView input, Received& received)
{
    for (const auto byte : input) {
        switch (state_) {
        case State::data:
            if (byte == iac) {
                state_ = State::command;
            } else {
                received.data.push_back(byte);
            }
            break;
        case State::command:
            command(byte, received);
            break;
        case State::option:
            negotiate(byte, received);
            state_ = State::data;
            break;
        case State::parameters:
            if (byte == iac) {
                state_ = State::parameters_command;
            } else {
                keep_parameter(byte);
            }
            break;
        case State::parameters_command:
            if (byte == iac) {
                keep_parameter(byte);
                state_ = State::parameters;
            } else {
                // Any command ends the parameters, so that a lost end marker does not hide all
                // later data.
                command(byte, received);
            }
            break;
        }
    }
}

void Parser::command(std::uint8_t byte, Received& received)
{
    const auto parameters = std::exchange(parameters_, {});
    state_ = State::data;
    if (byte == iac) {
        received.data.push_back(byte);
    } else if (byte >= will) {
        verb_ = byte;
        state_ = State::option;
    } else if (byte == begin_parameters) {
        state_ = State::parameters;
    } else if (byte == end_parameters && parameters.size() == baud_report_size) {
        if (starts_with(parameters, Bytes{com_port, baud_report})) {
            received.baud = big_endian(ByteView{parameters}.last(4));
            ++received.baud_reports;
        } else if (starts_with(parameters, Bytes{com_port, false_baud_report})) {
            received.has_false_report = true;
        }
    }
}

void Parser::negotiate(std::uint8_t option, Received& received)
{
    // Never answer a refusal, or a reply to our own negotiation. Both sides could loop for ever.
    if (option == com_port) {
        if (verb_ == please_do || verb_ == do_not) {
            received.controls_port = verb_ == please_do;
        } else if (verb_ == will && !std::exchange(accepted_port_option_, true)) {
            append(received.answers, Bytes{iac, please_do, com_port});
        }
    } else if (option != binary && option != no_go_ahead && (verb_ == will || verb_ == please_do)) {
        append(received.answers, Bytes{iac, verb_ == will ? do_not : will_not, option});
    }
}

void Parser::keep_parameter(std::uint8_t byte)
{
    // Only the baud report is used. One byte beyond its size is enough to rule it out.
    if (parameters_.size() <= baud_report_size) {
        parameters_.push_back(byte);
    }
}

}  // namespace serialcam::telnet
