#pragma once

#include "protocol/driver/greeting.hpp"

namespace serialcam::ov528 {

Greeting greeting();

}  // namespace serialcam::ov528
