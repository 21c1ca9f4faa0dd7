#pragma once

#include "protocol/driver/driver.hpp"

namespace serialcam::dc190 {

const DeviceType& device_type();

}  // namespace serialcam::dc190
