// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Lets two copies of the elements register their types in one process. plugin.cpp also holds the
// plugin's entry point.

#pragma once

#include <string>

namespace serialcam::gst {

/// Returns `name`, with a suffix if a GType has that name already. The server links in its own copy
/// of the elements, and gst_init() may have loaded the installed plugin, of any version, before it.
std::string unused_type_name(std::string name);

}  // namespace serialcam::gst
