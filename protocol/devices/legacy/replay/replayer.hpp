#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::sim {

std::unique_ptr<StandIn> dimera_stand_in(Tape& tape);

}  // namespace serialcam::sim
