// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/sim/port.hpp"

namespace serialcam::sim {

std::unique_ptr<Device> make_dc190(Port& port, Options& options);

}  // namespace serialcam::sim
