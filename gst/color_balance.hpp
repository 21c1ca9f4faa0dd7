// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <gst/gst.h>

namespace serialcam::gst {

/// Offers an element's `brightness`, `contrast`, `saturation` and `hue`, as far as it has them,
/// through GstColorBalance.
void add_color_balance(GType type);

}  // namespace serialcam::gst
