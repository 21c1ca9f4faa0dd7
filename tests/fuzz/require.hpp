// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The assertion for fuzz targets. It aborts, since a fuzzer looks for crashes.

#pragma once

#include <cstdio>
#include <cstdlib>

namespace serialcam::fuzz {

inline void require(bool kept, const char* promise)
{
    if (!kept) {
        std::fprintf(stderr, "Broken: %s\n", promise);
        std::abort();
    }
}

}  // namespace serialcam::fuzz
