#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::arducam {

ProbeHooks greeting();

}  // namespace serialcam::arducam
