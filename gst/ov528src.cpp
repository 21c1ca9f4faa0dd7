// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Registers ov528src, the source for C328, uCAM and Grove cameras. source.cpp has the element's
// code.

#include "gst/color_balance.hpp"
#include "gst/elements.hpp"
#include "gst/source.hpp"
#include "protocol/devices/ov528/type.hpp"

namespace serialcam::gst {

bool register_ov528src(GstPlugin* plugin)
{
    static const SourceDescription description{
        .element_name = "ov528src",
        .type_name = "GstOv528Src",
        .long_name = "OV528 camera source",
        .description = "Takes pictures with a C328, a uCAM or a Grove Serial Camera",
        .device = ov528::device_type(),
        .encodings = {Encoding::jpeg, Encoding::gray8, Encoding::rgb16},
        .add_interfaces = add_color_balance};
    return register_source(plugin, description);
}

}  // namespace serialcam::gst
