#pragma once

#include "protocol/sim/stand_in.hpp"

namespace serialcam::ov528 {

std::unique_ptr<sim::StandIn> make_stand_in(sim::Tape& tape);

}  // namespace serialcam::ov528
