// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "gst/smart_pointers.hpp"

#include <vector>

namespace serialcam::gst {

/// What the data that leaves a pad passes through, inside bins too.
struct Downstream {
    explicit Downstream(GstPad* source_pad);

    /// The sink pads at which it ends.
    std::vector<ObjectPtr<GstPad>> ends;
    /// An autoplugger, as in playbin and decodebin, is to choose the elements for it.
    bool has_player = false;
    /// A bin such as splitmuxsink writes it to a row of files, and ends each with EOS.
    bool has_splitter = false;

private:
    void follow(GstPad* source_pad, int depth);
};

}  // namespace serialcam::gst
