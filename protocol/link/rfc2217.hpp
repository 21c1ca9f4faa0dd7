// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Link for rfc2217://HOST:PORT: a network gateway that lets the client set the baud rate and
// send a break. telnet.hpp encodes and parses its bytes.

#pragma once

#include "protocol/link/link.hpp"

namespace serialcam {

/// Takes control of the serial port at the far end of `connection`, and sets it to 8N1. Throws
/// Error::Kind::wrong_device if the server does not speak RFC 2217.
///
/// Once `stop` is requested, rate changes are still sent but their confirmation is not waited for.
std::unique_ptr<Link> open_rfc2217(std::unique_ptr<Link> connection, const std::string& name,
                                   Clock& clock, const std::stop_token& stop,
                                   std::optional<bool> dtr = {}, std::optional<bool> rts = {});

}  // namespace serialcam
