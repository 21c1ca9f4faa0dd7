// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Reads the configuration file.

#pragma once

#include "tools/camera/config.hpp"

namespace serialcam::service {

/// Throws Error::Kind::invalid, which names the line.
Config read_config_file(const std::string& path);

/// The lines of a text file under 1 MB, which may be UTF-16 or have a byte order mark.
/// Throws Error::Kind::invalid.
std::vector<std::string> read_lines(const std::string& path);

}  // namespace serialcam::service
