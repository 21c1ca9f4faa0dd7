#pragma once

#include "protocol/sim/port.hpp"

namespace serialcam::sim {

std::vector<std::string> model_names();

/// Throws Error::Kind::invalid for an unknown model.
std::unique_ptr<Device> make_device(const std::string& model, Port& port, Options& options);

}  // namespace serialcam::sim
