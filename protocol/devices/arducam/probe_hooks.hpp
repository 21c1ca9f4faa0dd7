// SPDX-License-Identifier: LGPL-2.1-or-later
//
// How `serialcam probe` recognises an Arducam Mega's board: it asks for the camera's description.

#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::arducam {

ProbeHooks probe_hooks();

}  // namespace serialcam::arducam
