#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::sim {

std::unique_ptr<StandIn> dc190_stand_in(Tape& tape);

}  // namespace serialcam::sim
