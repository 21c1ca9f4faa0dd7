// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Plays the camera's part in a wire recording of an OV528 camera.

#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::ov528 {

/// Returns null if `recorded` is not a connection to an OV528 camera.
std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded);

}  // namespace serialcam::ov528
