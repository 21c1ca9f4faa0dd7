#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::ptc {

Greeting greeting();

}  // namespace serialcam::ptc
