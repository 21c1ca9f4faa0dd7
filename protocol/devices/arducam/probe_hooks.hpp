// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::arducam {

ProbeHooks probe_hooks();

}  // namespace serialcam::arducam
