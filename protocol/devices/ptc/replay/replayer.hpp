// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Plays the PTC cameras of a wire recording to a driver, even one that sends other commands or
// reads other blocks than the recorded one did.

#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::ptc {

/// Returns null if no PTC camera answered in `recorded`.
std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded);

}  // namespace serialcam::ptc
