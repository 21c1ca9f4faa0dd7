#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::serialjpeg {

std::unique_ptr<sim::Replayer> make_stand_in(sim::RecordedConnection& tape);

}  // namespace serialcam::serialjpeg
