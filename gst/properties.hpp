// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Turns a device's tables of settings and actions into the GObject properties and action signals of
// its element.

#pragma once

#include "protocol/driver/device_type.hpp"

#include <glib-object.h>

namespace serialcam::gst {

/// Gives an element class a property for each of the device's settings, `camera-info`, `stats`,
/// a signal for each action, and the signals that all devices share. Its instances must each make
/// an ElementSession.
void install_device(GObjectClass* element_class, const DeviceType& type);

/// Convert between a setting's value and a GValue that has the type of the setting's property.
Value from_gvalue(const Setting& setting, const GValue* value);
void to_gvalue(const Setting& setting, const Value& from, GValue* value);

}  // namespace serialcam::gst
