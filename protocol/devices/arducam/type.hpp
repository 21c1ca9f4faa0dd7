#pragma once

#include "protocol/driver/driver.hpp"

namespace serialcam::arducam {

const DeviceType& device_type();

}  // namespace serialcam::arducam
