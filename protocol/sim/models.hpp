// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Model, which ties a name after `sim:` to the function that makes that simulator.

#pragma once

#include "protocol/sim/port.hpp"

namespace serialcam::sim {

struct Model {
    std::string name;
    std::unique_ptr<Device> (*make)(Port&, Options&);
};
using Models = std::vector<Model>;

/// Throws Error::Kind::invalid, with the choices.
const Model& find_model(const Models& models, const std::string& name);

}  // namespace serialcam::sim
