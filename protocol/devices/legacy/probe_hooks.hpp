// SPDX-License-Identifier: LGPL-2.1-or-later
//
// How a probe recognises a Dimera: it sends a break and AT, which the camera answers with the
// single byte 21, and a modem with OK.

#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::legacy {

ProbeHooks probe_hooks();

}  // namespace serialcam::legacy
