#pragma once

#include "protocol/driver/greeting.hpp"

namespace serialcam::arducam {

Greeting greeting();

}  // namespace serialcam::arducam
