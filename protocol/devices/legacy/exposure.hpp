// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::legacy {

// Exposures are in exposure_unit.
inline constexpr int longest_view_exposure = 12500;
/// A full picture needs so many times the viewfinder's exposure.
inline constexpr int still_factor = 4;
/// How far from mid-grey the mean may be: about one step of a four-bit pixel. Any closer, and a
/// plain scene would flicker.
inline constexpr double view_tolerance = 16;
/// That much would leave a photograph's white a light grey.
inline constexpr double still_tolerance = 5;

/// The viewfinder exposure that brings the next picture toward mid-grey, given the GRAY8 `pixels`
/// that `exposure` made. It is the same again once they are near enough, or at a limit.
int next_exposure(int exposure, ByteView pixels, double tolerance = view_tolerance);

}  // namespace serialcam::legacy
