// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Implements GstColorBalance for a source, with those of the properties `brightness`, `contrast`,
// `saturation` and `hue` that it has.

#pragma once

#include <gst/gst.h>

namespace serialcam::gst {

void add_color_balance(GType type);

}  // namespace serialcam::gst
