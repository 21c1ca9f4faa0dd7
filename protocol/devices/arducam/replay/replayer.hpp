// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Replays a wire recording of an Arducam Mega: of a board in replayer.cpp, and of the camera on SPI
// in spi_replayer.cpp.

#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::arducam {

/// The replay::ReplayerFactory for both. Null if the recording is of another device.
std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded);

/// Null unless the recorded connection is of an SPI device.
std::unique_ptr<replay::Replayer> make_spi_replayer(replay::RecordedConnection& recorded);

}  // namespace serialcam::arducam
