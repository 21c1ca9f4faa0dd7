// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::sim {

std::unique_ptr<Replayer> make_replayer(RecordedConnection& tape);

}  // namespace serialcam::sim
