// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Draws the JPEGs that a stream shows when the camera has no picture for it.

#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam::service {

Bytes draw_waiting_notice(const Format& size);
/// `since` is the time since 1970 at which the camera was lost.
Bytes draw_offline_notice(const Format& size, Duration since);

}  // namespace serialcam::service
