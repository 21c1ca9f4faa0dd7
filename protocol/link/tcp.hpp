// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Link for tcp://HOST:PORT: a gateway that passes bytes through unchanged, at a baud rate that
// is set in the gateway. RFC 2217 runs over this link too.

#pragma once

#include "protocol/link/device_string.hpp"
#include "protocol/link/link.hpp"

namespace serialcam {

/// Throws Error::Kind::not_found for a host that is unknown, refuses or does not answer.
std::unique_ptr<Link> open_tcp(const DeviceString& device, const std::stop_token& stop);

}  // namespace serialcam
