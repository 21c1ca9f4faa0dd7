#pragma once

#include "protocol/driver/greeting.hpp"

namespace serialcam::ptc {

Greeting greeting();

}  // namespace serialcam::ptc
