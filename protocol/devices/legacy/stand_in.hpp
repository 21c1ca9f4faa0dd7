#pragma once

#include "protocol/sim/stand_in.hpp"

namespace serialcam::sim {

std::unique_ptr<StandIn> dimera_stand_in(Tape& tape);

}  // namespace serialcam::sim
