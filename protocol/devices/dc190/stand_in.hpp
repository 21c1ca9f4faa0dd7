#pragma once

#include "protocol/sim/stand_in.hpp"

namespace serialcam::sim {

std::unique_ptr<StandIn> dc190_stand_in(Tape& tape);

}  // namespace serialcam::sim
