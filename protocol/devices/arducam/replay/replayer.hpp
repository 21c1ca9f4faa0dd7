#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::arducam {

/// The sim::Dialect of a board, and of the camera on SPI.
std::unique_ptr<sim::StandIn> dialect(sim::Tape& tape);

/// Null unless the tape is of an SPI device.
std::unique_ptr<sim::StandIn> spi_dialect(sim::Tape& tape);

}  // namespace serialcam::arducam
