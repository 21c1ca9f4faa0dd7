#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::legacy {

const DeviceType& device_type();

}  // namespace serialcam::legacy
