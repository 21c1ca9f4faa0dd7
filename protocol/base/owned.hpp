// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A smart pointer for objects of C libraries, which calls the library's own release function.

#pragma once

#include <memory>

namespace serialcam {

template <auto release>
struct Releaser {
    template <typename T>
    void operator()(T* pointer) const
    {
        release(pointer);
    }
};

/// For example, `Owned<char, g_free>`.
template <typename T, auto release>
using Owned = std::unique_ptr<T, Releaser<release>>;

}  // namespace serialcam
