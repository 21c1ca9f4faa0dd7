// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The probe's search of a serial line: it runs the ProbeHooks of all device types, at each baud
// rate, in an order that is safe for all of them.

#pragma once

#include "protocol/first_contact.hpp"

namespace serialcam {

/// Returns the type of the device on the open line, and leaves the channel at its rate. It adds to
/// `values` the settings that this unit needs. Throws if no device is found.
const DeviceType& search_line(Context& context, Query& values, int address,
                              const std::optional<ProbeHint>& hint);

}  // namespace serialcam
