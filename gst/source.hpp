// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The GstPushSrc base class of all the camera sources, with its URI handler and `trigger` signal.
// It connects GStreamer's virtual functions to a Stream, which does the work.

#pragma once

#include "protocol/driver/device_type.hpp"
#include "protocol/image/picture.hpp"

#include <gst/gst.h>

namespace serialcam::gst {

/// What differs between the source elements.
struct SourceDescription {
    const char* element_name;
    const char* type_name;
    const char* long_name;
    const char* description;
    const DeviceType& device;
    /// The encodings that cameras of this type send, before any conversion.
    std::vector<Encoding> encodings;
    /// Adds what only this element implements, before its class is made.
    void (*add_interfaces)(GType type) = nullptr;
};

/// Registers a subclass of the shared GstPushSrc. `description` must live for ever.
bool register_source(GstPlugin* plugin, const SourceDescription& description);

}  // namespace serialcam::gst
