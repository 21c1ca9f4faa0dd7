// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Plays the camera's part in a wire recording of a Dimera.

#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::legacy {

/// Returns null if `recorded` is not a connection to a Dimera.
std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded);

}  // namespace serialcam::legacy
