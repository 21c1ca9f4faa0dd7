// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Remembers what the probe last found on each port, in one small file a port under
// $XDG_CACHE_HOME/serialcam/ports. A file that is missing, damaged or cannot be written costs only
// time, so none of that is reported.

#pragma once

#include "protocol/probe.hpp"

namespace serialcam::tool {

inline constexpr const char* no_cache_blurb =
    "Do not read or write the note of what was last found on the port";

/// Probe::identify(), which with `uses_cache` first asks for the device that it found last time.
const DeviceType& identify(Probe& probe, bool uses_cache);

}  // namespace serialcam::tool
