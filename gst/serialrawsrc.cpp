// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Registers serialrawsrc, the source for boards that send raw pixels. source.cpp has the
// element's code.

#include "gst/elements.hpp"
#include "gst/source.hpp"
#include "protocol/devices/serialraw/type.hpp"

namespace serialcam::gst {

bool register_serialrawsrc(GstPlugin* plugin)
{
    static const SourceDescription description{
        .element_name = "serialrawsrc",
        .type_name = "GstSerialRawSrc",
        .long_name = "Serial raw pixel source",
        .description = "Receives the raw pixels that a board with an OV7670, an HM01B0 or a "
                       "similar sensor sends",
        .device = serialraw::device_type(),
        .encodings = {Encoding::gray8, Encoding::rgb16, Encoding::rgb, Encoding::yuy2}};
    return register_source(plugin, description);
}

}  // namespace serialcam::gst
