// SPDX-License-Identifier: LGPL-2.1-or-later
//
// How a probe recognises a DC190: it sends the status query (B7) at 9600 baud.

#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::dc190 {

ProbeHooks probe_hooks();

}  // namespace serialcam::dc190
