// SPDX-License-Identifier: LGPL-2.1-or-later
//
// How a probe recognises an OV528 camera: it sends Syncs, and looks for an ACK or a NAK.

#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::ov528 {

ProbeHooks probe_hooks();

}  // namespace serialcam::ov528
