// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::ptc {

/// Plays the PTC cameras of a recording. Returns null if none has answered in it.
std::unique_ptr<sim::Replayer> make_replayer(sim::RecordedConnection& tape);

}  // namespace serialcam::ptc
