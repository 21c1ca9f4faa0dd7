// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Saves a picture file safely: it appears whole or not at all, and replaces no other file unless
// the user allows that.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::tool {

class Destination {
public:
    /// Fails at once if the file could not be saved, before any time is spent on its contents.
    Destination(std::string path, bool overwrite);

    void save(ByteView bytes) const;

private:
    std::string path_;
    bool overwrite_;
};

}  // namespace serialcam::tool
