// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdio>
#include <cstdlib>

namespace serialcam::fuzz {

/// Makes a broken promise a crash, which is what a fuzzer looks for.
inline void require(bool kept, const char* promise)
{
    if (!kept) {
        std::fprintf(stderr, "Broken: %s\n", promise);
        std::abort();
    }
}

}  // namespace serialcam::fuzz
