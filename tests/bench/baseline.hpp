// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The benchmark's baseline: a plain VC0706 reader with no product code, to compare the plugin with.

#pragma once

#include "tests/bench/result.hpp"

namespace serialcam::bench {

/// Freezes a picture, asks its length, reads `block` bytes at a time (0 for the whole picture), and
/// resumes. A read that comes short costs the picture.
Result run_baseline(const std::string& port, int baud, std::size_t block, Duration length);

}  // namespace serialcam::bench
