#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::ov528 {

ProbeHooks greeting();

}  // namespace serialcam::ov528
