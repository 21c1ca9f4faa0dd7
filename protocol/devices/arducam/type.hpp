// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Arducam Mega's entry in the catalog of devices: its settings table, actions, driver and probe
// hooks.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::arducam {

const DeviceType& device_type();

}  // namespace serialcam::arducam
