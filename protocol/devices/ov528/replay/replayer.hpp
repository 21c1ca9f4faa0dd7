// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::ov528 {

std::unique_ptr<sim::Replayer> make_replayer(sim::RecordedConnection& tape);

}  // namespace serialcam::ov528
