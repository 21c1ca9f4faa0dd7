// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The raw pixel sender's entry in the catalog of devices: its settings table and driver.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::serialraw {

const DeviceType& device_type();

}  // namespace serialcam::serialraw
