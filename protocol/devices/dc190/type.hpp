// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::dc190 {

const DeviceType& device_type();

}  // namespace serialcam::dc190
