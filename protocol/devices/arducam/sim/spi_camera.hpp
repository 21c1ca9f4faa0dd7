// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Simulates an Arducam Mega on SPI (`bus=spi`): its registers, its picture buffer, and its faults.

#pragma once

#include "protocol/sim/port.hpp"

namespace serialcam::sim::arducam {

std::unique_ptr<Device> make_arducam_spi_camera(int megapixels, Port& port, Options& options);

}  // namespace serialcam::sim::arducam
