#pragma once

#include "protocol/driver/driver.hpp"

namespace serialcam::ptc {

const DeviceType& device_type();

}  // namespace serialcam::ptc
