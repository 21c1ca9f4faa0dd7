// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Plays the unit's part in a wire recording of a DC190.

#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::dc190 {

/// Returns null if `recorded` is not a connection to a DC190.
std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded);

}  // namespace serialcam::dc190
