// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Scales raw pictures for keepsize and jpegforrtp. A picture of another aspect ratio gets black
// bars.

#pragma once

#include "gst/smart_pointers.hpp"

#include <gst/video/video.h>

namespace serialcam::gst {

class Scaler {
public:
    Scaler(const GstVideoInfo& from, const GstVideoInfo& to);

    BufferPtr scale(GstBuffer* picture);

private:
    GstVideoInfo from_;
    GstVideoInfo to_;
    Owned<GstVideoConverter, gst_video_converter_free> converter_;
};

}  // namespace serialcam::gst
