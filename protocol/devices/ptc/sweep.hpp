// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/driver.hpp"

#include <set>

namespace serialcam::ptc {

/// The addresses of the PTC cameras at the first of `rates` that has any, where it leaves the
/// channel. Posts `progress` notices. Throws Error::Kind::silent if there are none.
std::set<int> sweep_bus(Context& context, std::vector<int> rates);

/// Asks the only camera on the line for its address, which later firmware tells. Leaves the channel
/// at the rate at which it answered.
std::optional<int> query_lone_address(Context& context, const std::vector<int>& rates);

}  // namespace serialcam::ptc
