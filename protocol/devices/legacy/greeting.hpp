#pragma once

#include "protocol/driver/greeting.hpp"

namespace serialcam::legacy {

Greeting greeting();

}  // namespace serialcam::legacy
