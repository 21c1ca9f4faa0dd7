// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::legacy {

ProbeHooks probe_hooks();

}  // namespace serialcam::legacy
