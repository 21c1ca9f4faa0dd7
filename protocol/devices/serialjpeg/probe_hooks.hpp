#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::serialjpeg {

Greeting greeting();

}  // namespace serialcam::serialjpeg
