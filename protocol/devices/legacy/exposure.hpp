// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Auto-exposure for the Dimera, which leaves that to the host: works out the next exposure from the
// brightness of a viewfinder picture. Exposures are in units of 20 microseconds.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::legacy {

inline constexpr int longest_view_exposure = 12500;
/// A photograph needs this many times the viewfinder's exposure.
inline constexpr int still_factor = 4;
/// How far the viewfinder's mean may be from mid-grey: about one step of a four-bit pixel. With a
/// smaller tolerance, a plain scene would flicker.
inline constexpr double view_tolerance = 16;
/// The tolerance before a photograph. With `view_tolerance`, white could come out light grey.
inline constexpr double still_tolerance = 5;

/// The viewfinder exposure that brings the next picture toward mid-grey, given the GRAY8 `pixels`
/// that `exposure` made. Returns `exposure` itself once their mean is within `tolerance`, or the
/// exposure is at a limit.
int next_exposure(int exposure, ByteView pixels, double tolerance = view_tolerance);

}  // namespace serialcam::legacy
