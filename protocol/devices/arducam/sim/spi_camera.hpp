// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/sim/port.hpp"

namespace serialcam::sim::arducam {

/// An Arducam Mega's registers, as SPI reaches them.
std::unique_ptr<Device> make_arducam_spi_camera(int megapixels, Port& port, Options& options);

}  // namespace serialcam::sim::arducam
