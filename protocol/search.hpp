// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam {

/// Looks for every kind on an open serial line, in an order that is safe for them all, and leaves
/// the channel at the rate of the one that it finds. It adds to `values` the settings that this
/// unit needs. Throws if there is none.
const DeviceType& search_line(Context& context, Query& values, int address);

}  // namespace serialcam
