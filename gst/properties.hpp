// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/device_type.hpp"

#include <glib-object.h>

namespace serialcam::gst {

/// Gives an element class a property for each of the device's settings, `camera-info`, `stats`,
/// and a signal for each action. Its instances must each make an Attachment.
void install_device(GObjectClass* element_class, const DeviceType& type);

/// Convert between a setting's value and a GValue that has the type of the setting's property.
Value from_gvalue(const Setting& setting, const GValue* value);
void to_gvalue(const Setting& setting, const Value& from, GValue* value);

}  // namespace serialcam::gst
