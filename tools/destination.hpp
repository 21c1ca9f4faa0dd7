// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::tool {

/// A file that appears whole or not at all, and takes no other file's place unless told to.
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
