// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::arducam {

/// The sim::Dialect of a board, and of the camera on SPI.
std::unique_ptr<sim::Replayer> dialect(sim::RecordedConnection& tape);

/// Null unless the tape is of an SPI device.
std::unique_ptr<sim::Replayer> make_spi_replayer(sim::RecordedConnection& tape);

}  // namespace serialcam::arducam
