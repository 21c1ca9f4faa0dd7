// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::arducam {

const DeviceType& device_type();

}  // namespace serialcam::arducam
