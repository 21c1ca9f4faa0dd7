#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::ov528 {

Greeting greeting();

}  // namespace serialcam::ov528
