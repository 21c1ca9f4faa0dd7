#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::legacy {

ProbeHooks greeting();

}  // namespace serialcam::legacy
