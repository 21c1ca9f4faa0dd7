#pragma once

#include "protocol/driver.hpp"

#include <set>

namespace serialcam {

/// Channel::set_baud(), with false for a rate that the adapter lacks.
bool try_baud(Channel& channel, int baud);

/// The addresses of the PTC cameras at the first of `rates` that has any, where it leaves the
/// channel. Posts `progress` notices. Throws Error::Kind::silent if there are none.
std::set<int> sweep_bus(Context& context, std::vector<int> rates);

}  // namespace serialcam
