// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The simulated PTC cameras, such as `sim:vc0706`: each boots, parses commands, keeps its settings
// and flash, and replies.

#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim::ptc {

Models models();

}  // namespace serialcam::sim::ptc
