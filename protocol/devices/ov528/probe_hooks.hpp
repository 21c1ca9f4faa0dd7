// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::ov528 {

ProbeHooks probe_hooks();

}  // namespace serialcam::ov528
