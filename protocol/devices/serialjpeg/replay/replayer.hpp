// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Replays a wire recording of a JPEG sender that sends by itself, with no request.

#pragma once

#include "protocol/replay/replayer.hpp"

namespace serialcam::serialjpeg {

std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded);

}  // namespace serialcam::serialjpeg
