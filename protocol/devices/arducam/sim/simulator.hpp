// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Simulates an Arducam Mega (`sim:arducam-5mp` and `sim:arducam-3mp`) behind a board that runs the
// vendor's firmware. With `bus=spi`, it makes the simulator in spi_camera.hpp instead.

#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim::arducam {

Models models();

}  // namespace serialcam::sim::arducam
