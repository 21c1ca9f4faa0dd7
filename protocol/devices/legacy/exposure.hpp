#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::legacy {

// Exposures are in exposure_unit.
inline constexpr int longest_view_exposure = 12500;
/// A full picture needs so many times the viewfinder's exposure.
inline constexpr int still_factor = 4;

/// The viewfinder exposure that brings the next picture toward mid-grey, given the GRAY8 `pixels`
/// that `exposure` made. It is the same again once they are near enough, or at a limit.
int steer_exposure(int exposure, ByteView pixels);

}  // namespace serialcam::legacy
