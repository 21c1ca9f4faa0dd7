// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds the addresses of the cameras on an RS-485 bus, for `serialcam probe --scan-bus`, and the
// address of a camera that is alone on its line.

#pragma once

#include "protocol/driver/driver.hpp"

#include <set>

namespace serialcam::ptc {

/// Returns the cameras' addresses at the first of `rates` at which any answers, and leaves the
/// channel at that rate. Posts `progress` notices. Throws Error::Kind::silent if none answers.
std::set<int> sweep_bus(Context& context, std::vector<int> rates);

/// Asks the only camera on the line for its address. Only later firmware answers. Leaves the
/// channel at the rate at which it answered.
std::optional<int> query_lone_address(Context& context, const std::vector<int>& rates);

}  // namespace serialcam::ptc
