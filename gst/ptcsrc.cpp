// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Registers ptcsrc, the source for VC0706 and Putal PTC cameras. source.cpp has the element's code.

#include "gst/color_balance.hpp"
#include "gst/elements.hpp"
#include "gst/source.hpp"
#include "protocol/devices/ptc/type.hpp"

namespace serialcam::gst {

bool register_ptcsrc(GstPlugin* plugin)
{
    static const SourceDescription description{
        .element_name = "ptcsrc",
        .type_name = "GstPtcSrc",
        .long_name = "VC0706 and Putal PTC camera source",
        .description = "Takes pictures with a VC0706 or Putal PTC serial JPEG camera",
        .device = ptc::device_type(),
        .encodings = {Encoding::jpeg},
        .add_interfaces = add_color_balance};
    return register_source(plugin, description);
}

}  // namespace serialcam::gst
