// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs one of the user's programs, with no shell and with a limit on its time.

#pragma once

#include "protocol/base/clock.hpp"

#include <map>
#include <string>
#include <vector>

namespace serialcam::service {

inline constexpr Duration program_time_limit = 30s;

struct ProgramCall {
    /// The program's path, and its arguments.
    std::vector<std::string> words{};
    /// These are added to our own environment.
    std::map<std::string, std::string> variables{};
};

/// Waits for the program. At the time limit or at `stop`, it is killed together with its children.
/// Returns how it failed, or an empty string.
std::string run_program(ProgramCall call, const std::stop_token& stop = {});

}  // namespace serialcam::service
