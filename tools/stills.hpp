// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Takes single pictures with a Probe's driver, for `snapshot`, `download` and `report`.

#pragma once

#include "protocol/probe.hpp"

namespace serialcam::tool {

/// How many damaged live pictures it takes to give up.
inline constexpr int snapshot_tries = 5;

/// Sends the settings that the user gave, and selects `format`. A refusal is thrown.
Camera& prepare(Probe& probe, const Format& format);

/// Takes a picture, in at most `tries` tries if it comes damaged. Returns nothing after the last
/// stored picture. `asked` is the size that the user asked for, if any.
std::optional<Picture> take(Camera& camera, const Settings& settings, int tries,
                            const std::optional<Format>& asked = {});

}  // namespace serialcam::tool
