#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::serialjpeg {

ProbeHooks greeting();

}  // namespace serialcam::serialjpeg
