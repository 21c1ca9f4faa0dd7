// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Registers serialjpegsrc, the source for boards that send plain JPEGs. source.cpp has the
// element's code.

#include "gst/elements.hpp"
#include "gst/source.hpp"
#include "protocol/devices/serialjpeg/type.hpp"

namespace serialcam::gst {

bool register_serialjpegsrc(GstPlugin* plugin)
{
    static const SourceDescription description{
        .element_name = "serialjpegsrc",
        .type_name = "GstSerialJpegSrc",
        .long_name = "Serial JPEG source",
        .description = "Receives the JPEGs that an ESP32-CAM, an OpenMV, an Arducam Mini or any "
                       "other board sends",
        .device = serialjpeg::device_type(),
        .encodings = {Encoding::jpeg}};
    return register_source(plugin, description);
}

}  // namespace serialcam::gst
