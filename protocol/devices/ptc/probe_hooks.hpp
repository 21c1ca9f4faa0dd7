#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::ptc {

ProbeHooks greeting();

}  // namespace serialcam::ptc
