// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Simulates a board that sends JPEGs (`sim:jpeg-stream`), in any of twelve framings: binary, base64
// or hex, by itself or on request.

#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim::serialjpeg {

Models models();

}  // namespace serialcam::sim::serialjpeg
