// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/link/device_string.hpp"
#include "protocol/link/link.hpp"

namespace serialcam {

/// Opens a link that leads out of this process: any but a simulator's.
std::unique_ptr<Link> open_port(const DeviceString& device, const LinkOptions& options,
                                const std::stop_token& stop);

}  // namespace serialcam
