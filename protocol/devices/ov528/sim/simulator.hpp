// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Simulated OV528 cameras (sim:c328, sim:ucam-iii and sim:grove), which answer the protocol's
// commands byte by byte.

#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim::ov528 {

Models models();

}  // namespace serialcam::sim::ov528
