// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The OV528's entry in the device catalog: its settings table, its actions, and how to make its
// driver.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::ov528 {

const DeviceType& device_type();

}  // namespace serialcam::ov528
