#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::serialjpeg {

const DeviceType& device_type();

}  // namespace serialcam::serialjpeg
