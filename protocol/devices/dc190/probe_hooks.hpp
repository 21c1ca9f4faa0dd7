#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::dc190 {

Greeting greeting();

}  // namespace serialcam::dc190
