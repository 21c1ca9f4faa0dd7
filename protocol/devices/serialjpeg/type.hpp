// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The JPEG sender's entry in the catalog of devices: its settings table, driver and probe hooks.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::serialjpeg {

const DeviceType& device_type();

}  // namespace serialcam::serialjpeg
