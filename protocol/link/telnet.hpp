// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Encodes and parses the client's side of Telnet (RFC 854) with its serial port option (RFC 2217).
// Nothing here does I/O.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::telnet {

/// Offers the serial port option and a binary stream. It asks the server for nothing, since an
/// esp-link passes such requests on to its serial port.
Bytes initial_negotiation();
/// Asks for a binary stream from the server, 8N1 with no flow control, and no reports of line or
/// modem state. Left out, DTR is on and RTS as the gateway has it.
Bytes set_up_port(std::optional<bool> dtr = {}, std::optional<bool> rts = {});
/// 0 asks what the rate is.
Bytes set_baud(int baud);
Bytes set_break(bool on);
/// Serial data as it goes over the connection.
Bytes escape(ByteView data);

/// What the parser has found in a server's stream. The caller clears each member that it has used.
struct Received {
    /// From the serial port.
    Bytes data{};
    /// The bytes that the caller must send to the server in reply.
    Bytes answers{};
    /// Whether it takes the serial port option, once it has said.
    std::optional<bool> controls_port{};
    /// The rate that it last reported.
    std::optional<std::uint32_t> baud{};
    /// How many times it has reported a rate.
    int baud_reports = 0;
    /// It sent a rate under a number that no true server uses for that, as an esp-link does.
    bool has_false_report = false;

    bool operator==(const Received&) const = default;
};

/// Parses a server's stream, which may be split at any byte. It expects that initial_negotiation()
/// was sent, and that set_up_port() follows.
class Parser {
public:
    void feed(ByteView input, Received& received);

private:
    enum class State { data, command, option, parameters, parameters_command };

    void command(std::uint8_t byte, Received& received);
    void negotiate(std::uint8_t option, Received& received);
    void keep_parameter(std::uint8_t byte);

    State state_ = State::data;
    std::uint8_t verb_ = 0;
    Bytes parameters_;
    bool accepted_port_option_ = false;
};

}  // namespace serialcam::telnet
