#pragma once

#include "protocol/link/link.hpp"

namespace serialcam {

/// Opens and locks a port as raw 8N1. Closing leaves the port as it was found.
std::unique_ptr<Link> open_serial(const std::string& path, bool rs485);

}  // namespace serialcam
