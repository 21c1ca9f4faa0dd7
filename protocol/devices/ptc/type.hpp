// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The catalog's entry for PTC cameras: the table of settings, which become the properties of
// `ptcsrc`, which of them a camera lacks, the probe's advice, and how to make the driver.
//
// A setting has its row in type.cpp, but the `osd-...` rows are in overlay.cpp, and the rows for
// brightness, contrast, sharpness, saturation and hue are in controls.cpp. Its command is built in
// wire.cpp, and driver_settings.cpp passes it to the class that sends it.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::ptc {

const DeviceType& device_type();

}  // namespace serialcam::ptc
