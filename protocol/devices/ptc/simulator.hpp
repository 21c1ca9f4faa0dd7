#pragma once

#include "protocol/sim/port.hpp"

namespace serialcam::sim {

std::unique_ptr<Device> make_vc0706(Port& port, Options& options);
std::unique_ptr<Device> make_ptc06(Port& port, Options& options);
std::unique_ptr<Device> make_ptc1m3(Port& port, Options& options);

}  // namespace serialcam::sim
