#pragma once

#include "protocol/driver/driver.hpp"

#include <set>

namespace serialcam {

/// The addresses of the PTC cameras at the first of `rates` that has any, where it leaves the
/// channel. Posts `progress` notices. Throws Error::Kind::silent if there are none.
std::set<int> sweep_bus(Context& context, std::vector<int> rates);

}  // namespace serialcam
