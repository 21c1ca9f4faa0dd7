#pragma once

#include "protocol/driver/driver.hpp"

namespace serialcam::legacy {

const DeviceType& device_type();

}  // namespace serialcam::legacy
