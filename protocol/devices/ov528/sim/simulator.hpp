// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim::ov528 {

Models models();

}  // namespace serialcam::sim::ov528
