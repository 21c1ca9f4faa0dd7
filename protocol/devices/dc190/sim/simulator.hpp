// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A simulated Lumens DC190 (sim:dc190), which answers the protocol's commands and has buttons that
// a test can press.

#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim::dc190 {

Models models();

}  // namespace serialcam::sim::dc190
