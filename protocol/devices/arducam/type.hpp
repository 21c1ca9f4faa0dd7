#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::arducam {

const DeviceType& device_type();

}  // namespace serialcam::arducam
