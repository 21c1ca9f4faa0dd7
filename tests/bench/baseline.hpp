// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "tests/bench/result.hpp"

namespace serialcam::bench {

/// The plain way to read a VC0706, with no product code: freeze, ask the length, read `block`
/// bytes at a time (0 for the whole picture), resume. A read that comes short costs the picture.
Result run_baseline(const std::string& port, int baud, std::size_t block, Duration length);

}  // namespace serialcam::bench
