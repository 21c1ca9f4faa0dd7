// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The functions that register each element and the device provider. plugin.cpp calls them.

#pragma once

#include <gst/gst.h>

namespace serialcam::gst {

inline constexpr const char* authors = "The gst-serialcam authors";

bool register_ptcsrc(GstPlugin* plugin);
bool register_arducamsrc(GstPlugin* plugin);
bool register_legacycamsrc(GstPlugin* plugin);
bool register_ov528src(GstPlugin* plugin);
bool register_serialjpegsrc(GstPlugin* plugin);
bool register_serialrawsrc(GstPlugin* plugin);
bool register_dc190ctl(GstPlugin* plugin);
bool register_keepsize(GstPlugin* plugin);
bool register_jpegforrtp(GstPlugin* plugin);
bool register_provider(GstPlugin* plugin);

}  // namespace serialcam::gst
