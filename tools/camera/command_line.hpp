// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Turns the command line of `serve` or `capture` into a Config.

#pragma once

#include "tools/camera/config.hpp"

namespace serialcam::service {

enum class Subcommand { serve, capture };

/// Reads the configuration file too, if one is named. Answers --help and exits. Throws
/// Error::Kind::invalid.
Config read_command_line(Subcommand command, int argc, char** argv);

}  // namespace serialcam::service
