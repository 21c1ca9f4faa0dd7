#pragma once

#include "protocol/sim/stand_in.hpp"

namespace serialcam::serialjpeg {

std::unique_ptr<sim::StandIn> make_stand_in(sim::Tape& tape);

}  // namespace serialcam::serialjpeg
