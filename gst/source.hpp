// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/device_type.hpp"
#include "protocol/image/picture.hpp"

#include <gst/gst.h>

namespace serialcam::gst {

/// All that tells one source element from another.
struct SourceDescription {
    const char* element_name;
    const char* type_name;
    const char* long_name;
    const char* description;
    const DeviceType& device;
    /// The encodings that units of this kind make by themselves.
    std::vector<Encoding> encodings;
    /// Adds what only this element implements, before its class is made.
    void (*add_interfaces)(GType type) = nullptr;
};

/// Registers a subclass of the shared GstPushSrc. `description` must live for ever.
bool register_source(GstPlugin* plugin, const SourceDescription& description);

}  // namespace serialcam::gst
