// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds out which elements the data from a source pad passes through, inside bins too.

#pragma once

#include "gst/smart_pointers.hpp"

#include <vector>

namespace serialcam::gst {

struct Downstream {
    explicit Downstream(GstPad* source_pad);

    /// The sink pads at which the data ends.
    std::vector<ObjectPtr<GstPad>> ends;
    /// The sink pads that carry this data alone: all those before it meets another stream.
    std::vector<ObjectPtr<GstPad>> own_pads;
    /// playbin or decodebin will choose the elements for the data.
    bool has_player = false;
    /// A bin such as splitmuxsink writes the data to several files, and ends each with EOS.
    bool has_splitter = false;
    /// The data goes into an MP4 or QuickTime muxer.
    bool has_mp4_muxer = false;
    /// The data passes an element that can change the picture's size.
    bool has_scaler = false;

private:
    void follow(GstPad* source_pad, int depth, bool is_shared);
};

/// Whether `element` is a sink that writes files, such as filesink.
bool is_file_sink(GstElement* element);

}  // namespace serialcam::gst
