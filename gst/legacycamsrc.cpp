// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Registers legacycamsrc, the source for the Dimera 3500. source.cpp has the element's code.

#include "gst/elements.hpp"
#include "gst/source.hpp"
#include "protocol/devices/legacy/type.hpp"

namespace serialcam::gst {

bool register_legacycamsrc(GstPlugin* plugin)
{
    static const SourceDescription description{
        .element_name = "legacycamsrc",
        .type_name = "GstLegacyCamSrc",
        .long_name = "Dimera 3500 camera source",
        .description = "Live view, photographs and stored pictures from a Relisys Dimera 3500",
        .device = legacy::device_type(),
        .encodings = {Encoding::gray8, Encoding::bayer}};
    return register_source(plugin, description);
}

}  // namespace serialcam::gst
