#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::sim {

std::unique_ptr<Replayer> dc190_stand_in(RecordedConnection& tape);

}  // namespace serialcam::sim
