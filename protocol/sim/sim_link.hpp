// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Link to a simulator inside this process, which a `sim:` device opens.

#pragma once

#include "protocol/link/link.hpp"
#include "protocol/sim/line.hpp"

namespace serialcam::sim {

/// Opens the line that is published under the device's name, or else `earlier`, or else a new one.
std::unique_ptr<Link> open(const DeviceString& device, const Models& models, Clock& clock,
                           const std::shared_ptr<Line>& earlier = nullptr);

/// Makes `sim:NAME` open `line` for as long as that lives, so that a test can watch and disturb it.
void publish(const std::string& name, const std::shared_ptr<Line>& line);

}  // namespace serialcam::sim
