// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The DC190's entry in the device catalog: its settings table, made from the command table, and how
// to make its driver.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::dc190 {

const DeviceType& device_type();

}  // namespace serialcam::dc190
