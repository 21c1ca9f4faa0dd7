#pragma once

#include "protocol/driver/greeting.hpp"

namespace serialcam::serialjpeg {

Greeting greeting();

}  // namespace serialcam::serialjpeg
