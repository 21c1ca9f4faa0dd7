#pragma once

#include "protocol/link/link.hpp"

namespace serialcam {

/// The same for every name of one port. Throws if the port is missing.
std::string port_identity(const std::string& path);

/// Opens and locks a port as raw 8N1. Closing leaves the port as it was found.
std::unique_ptr<Link> open_serial(const std::string& path, bool rs485);

}  // namespace serialcam
