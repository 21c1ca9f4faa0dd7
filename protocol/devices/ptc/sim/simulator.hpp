#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim {

Models ptc_models();

}  // namespace serialcam::sim
