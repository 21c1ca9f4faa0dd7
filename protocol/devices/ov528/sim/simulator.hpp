// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/sim/port.hpp"

namespace serialcam::sim {

std::unique_ptr<Device> make_c328(Port& port, Options& options);
std::unique_ptr<Device> make_ucam_iii(Port& port, Options& options);
std::unique_ptr<Device> make_grove(Port& port, Options& options);

}  // namespace serialcam::sim
