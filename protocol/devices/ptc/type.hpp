#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::ptc {

const DeviceType& device_type();

}  // namespace serialcam::ptc
