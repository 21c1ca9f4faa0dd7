// SPDX-License-Identifier: LGPL-2.1-or-later
//
// How `serialcam probe` recognises a PTC camera on a port: the baud rates to try, and the ping.

#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::ptc {

ProbeHooks probe_hooks();

}  // namespace serialcam::ptc
