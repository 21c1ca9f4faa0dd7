#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim {

Models models();

}  // namespace serialcam::sim
