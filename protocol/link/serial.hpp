// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Link for a local serial port, such as /dev/ttyUSB0.

#pragma once

#include "protocol/link/link.hpp"

namespace serialcam {

/// A key that is equal for all names of one port. Throws if the port is missing.
std::string port_identity(const std::string& path);

/// Opens and locks a port as raw 8N1. Closing leaves the port as it was found, except that echo
/// and XON/XOFF stay off once a device has been spoken to.
std::unique_ptr<Link> open_serial(const std::string& path, bool rs485, std::optional<bool> dtr = {},
                                  std::optional<bool> rts = {});

/// Whether `actual` is within 2% of `asked`. A port that is further off does not support the rate.
constexpr bool is_near_rate(int asked, std::int64_t actual)
{
    return actual >= asked - asked / 50 && actual <= asked + asked / 50;
}

}  // namespace serialcam
