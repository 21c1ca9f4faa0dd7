// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/plugin.hpp"

#include "gst/elements.hpp"
#include "gst/guarded.hpp"

#include <initializer_list>

GST_DEBUG_CATEGORY(serialcam_debug);

std::string serialcam::gst::unused_type_name(std::string name)
{
    while (g_type_from_name(name.c_str()) != 0) {
        name += "Copy";
    }
    return name;
}

namespace {

gboolean plugin_init(GstPlugin* plugin)
{
    using namespace serialcam::gst;
    GST_DEBUG_CATEGORY_INIT(serialcam_debug, "serialcam", 0,
                            "Serial cameras; level 6 shows every byte");
    bool registered = true;
    for (const auto add :
         {register_ptcsrc, register_arducamsrc, register_legacycamsrc, register_ov528src,
          register_serialjpegsrc, register_serialrawsrc, register_dc190ctl, register_keepsize,
          register_jpegforrtp, register_provider}) {
        registered = add(plugin) && registered;
    }
    return registered;
}

}  // namespace

#define PACKAGE "gst-serialcam"

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, serialcam,
                  "Serial cameras as video sources", serialcam::gst::guarded<plugin_init>,
                  SERIALCAM_VERSION, "LGPL", PACKAGE, SERIALCAM_ORIGIN)
