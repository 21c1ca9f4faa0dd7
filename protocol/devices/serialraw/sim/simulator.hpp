// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Simulates the sketches that send raw pixels: the model `raw-stream`.

#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim::serialraw {

Models models();

}  // namespace serialcam::sim::serialraw
