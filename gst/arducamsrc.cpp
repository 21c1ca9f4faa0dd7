// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Registers arducamsrc, the source for the Arducam Mega. source.cpp has the element's code.

#include "gst/color_balance.hpp"
#include "gst/elements.hpp"
#include "gst/source.hpp"
#include "protocol/devices/arducam/type.hpp"

namespace serialcam::gst {

bool register_arducamsrc(GstPlugin* plugin)
{
    static const SourceDescription description{
        .element_name = "arducamsrc",
        .type_name = "GstArducamSrc",
        .long_name = "Arducam Mega camera source",
        .description =
            "Streams and takes pictures with an Arducam Mega, on SPI or behind a microcontroller",
        .device = arducam::device_type(),
        .encodings = {Encoding::jpeg, Encoding::yuy2, Encoding::rgb16},
        .add_interfaces = add_color_balance};
    return register_source(plugin, description);
}

}  // namespace serialcam::gst
