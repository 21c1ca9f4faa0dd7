#pragma once

#include "protocol/driver/greeting.hpp"

namespace serialcam::dc190 {

Greeting greeting();

}  // namespace serialcam::dc190
