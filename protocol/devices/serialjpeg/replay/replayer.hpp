// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::serialjpeg {

std::unique_ptr<sim::Replayer> make_replayer(sim::RecordedConnection& tape);

}  // namespace serialcam::serialjpeg
