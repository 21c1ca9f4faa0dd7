// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Chooses and opens the real link that a device string names: serial, SPI, TCP or RFC 2217.

#pragma once

#include "protocol/link/device_string.hpp"
#include "protocol/link/link.hpp"

namespace serialcam {

/// `device` must not be a simulator.
std::unique_ptr<Link> open_port(const DeviceString& device, const LinkOptions& options,
                                const std::stop_token& stop);

}  // namespace serialcam
