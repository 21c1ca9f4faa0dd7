#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::arducam {

Greeting greeting();

}  // namespace serialcam::arducam
