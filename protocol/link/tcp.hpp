// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/link/device_string.hpp"
#include "protocol/link/link.hpp"

namespace serialcam {

/// Connects to a gateway that passes bytes through untouched. Throws Error::Kind::not_found for a
/// host that is unknown, refuses or does not answer.
std::unique_ptr<Link> open_tcp(const DeviceString& device, const std::stop_token& stop);

}  // namespace serialcam
