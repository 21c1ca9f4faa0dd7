// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/probe.hpp"

/// Taking single pictures through a probe's driver.
namespace serialcam::tool {

/// Live pictures that may be lost to line damage before giving up.
inline constexpr int snapshot_tries = 5;

/// Sends the settings that the user gave, and selects `format`. A refusal is thrown.
Camera& prepare(Probe& probe, const Format& format);

/// Nothing after the last stored picture.
std::optional<Picture> take(Camera& camera, const Settings& settings, int tries);

}  // namespace serialcam::tool
