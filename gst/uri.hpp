// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Converts between an element's URI, such as ptc:///dev/ttyUSB0?baud=38400, and its settings.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam::gst {

struct Assignment {
    const Setting* setting;
    Value value;
};

/// What `SCHEME://DEVICE?key=value&...` sets, in the order to set it. A URI may come from a
/// stranger's playlist, so one that would touch a file or destroy data is refused like a malformed
/// one: with Error::Kind::invalid.
std::vector<Assignment> parse_uri(const DeviceType& type, std::string_view uri);

/// The URI of the device and of all that the user has set and a URI may set.
std::string make_uri(const DeviceType& type, const Settings& settings);

}  // namespace serialcam::gst
