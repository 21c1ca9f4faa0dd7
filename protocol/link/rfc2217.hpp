// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Link for rfc2217://HOST:PORT: a network gateway that lets the client set the baud rate and
// send a break. telnet.hpp encodes and parses its bytes.

#pragma once

#include "protocol/link/link.hpp"

namespace serialcam {

/// Takes control of the serial port at the far end of `connection`. It sets 8N1, DTR and RTS only
/// once the server has reported a baud rate: an esp-link never does, and would write its flash and
/// hold its board in reset.
///
/// A server that answers but is no true RFC 2217 server gives Error::Kind::invalid, here or in
/// set_baud(). One that is silent here may be busy, and gives Error::Kind::wrong_device.
///
/// Once `stop` is requested, rate changes are still sent but their confirmation is not waited for.
std::unique_ptr<Link> open_rfc2217(std::unique_ptr<Link> connection, const std::string& name,
                                   Clock& clock, const std::stop_token& stop,
                                   std::optional<bool> dtr = {}, std::optional<bool> rts = {});

}  // namespace serialcam
