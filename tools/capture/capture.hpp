// SPDX-License-Identifier: LGPL-2.1-or-later
//
// `serialcam capture`: a CameraGroup that has no viewers, and ends when its pictures are saved.

#pragma once

#include "tools/capture/camera_group.hpp"

namespace serialcam::service {

/// Drops the cameras that save nothing. Throws Error::Kind::invalid if none is left.
Config only_saving_cameras(Config config);

/// Call it before the group starts.
void prepare_capture(CameraGroup& group);

}  // namespace serialcam::service
