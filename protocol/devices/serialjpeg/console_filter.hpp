// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Undoes a console that puts CR before each LF, as ESP-IDF's stdout does even in a JPEG.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::serialjpeg {

class ConsoleFilter {
public:
    struct Filtered {
        Bytes bytes{};
        /// An LF came without its CR. The bytes up to it came through no such console, and are left
        /// out.
        bool follows_bare_lf = false;
    };

    /// Takes one CR from before each LF.
    Filtered filter(ByteView bytes);

private:
    /// The last byte was a CR. It is held back until the next byte shows whether it was added.
    bool holds_cr_ = false;
};

}  // namespace serialcam::serialjpeg
