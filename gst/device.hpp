// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The GstDevice that the device provider lists for each unit that it finds. It can create and
// configure that unit's element.

#pragma once

#include "gst/smart_pointers.hpp"
#include "protocol/probe.hpp"

namespace serialcam::gst {

/// A GstDevice for what was found at the device string `port`. The reference is floating.
GstDevice* make_device(const std::string& port, const ProbeResult& result);

}  // namespace serialcam::gst
