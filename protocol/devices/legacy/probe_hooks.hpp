#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::legacy {

Greeting greeting();

}  // namespace serialcam::legacy
