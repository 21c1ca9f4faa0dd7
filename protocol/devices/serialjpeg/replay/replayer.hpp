#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::serialjpeg {

std::unique_ptr<sim::StandIn> make_stand_in(sim::Tape& tape);

}  // namespace serialcam::serialjpeg
