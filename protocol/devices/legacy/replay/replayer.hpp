// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::legacy {

/// Returns null if `recorded` is not a connection to a Dimera.
std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded);

}  // namespace serialcam::legacy
