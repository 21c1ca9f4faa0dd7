// SPDX-License-Identifier: LGPL-2.1-or-later
//
// How `serialcam probe` recognises a JPEG sender: it sends nothing, and listens for a picture or
// for an Arducam Mini's banner.

#pragma once

#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::serialjpeg {

ProbeHooks probe_hooks();

}  // namespace serialcam::serialjpeg
