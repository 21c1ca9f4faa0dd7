#pragma once

#include <gst/gst.h>

namespace serialcam::gst {

inline constexpr const char* authors = "The gst-serialcam authors";

bool register_ptcsrc(GstPlugin* plugin);

}  // namespace serialcam::gst
