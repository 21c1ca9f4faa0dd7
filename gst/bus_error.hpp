// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Turns an Error into a GStreamer error or warning on the bus.

#pragma once

#include "protocol/base/listener.hpp"

#include <gst/gst.h>

namespace serialcam::gst {

/// `type` is GST_MESSAGE_ERROR or GST_MESSAGE_WARNING. The message's debug text gives the place in
/// the source code where `error` arose, its kind, and `details`.
void post_error(GstElement* element, GstMessageType type, const Error& error,
                const Fields& details = {});

/// `exception` itself if it is an Error, or else an Error of kind `internal`.
Error as_error(const std::exception& exception);

}  // namespace serialcam::gst
