// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Dimera's entry in the device catalog: its settings table, and how to make its driver.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::legacy {

const DeviceType& device_type();

}  // namespace serialcam::legacy
