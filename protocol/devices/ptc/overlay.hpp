// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Defines the `osd-...` settings, and turns them into the lines of text that the camera draws on
// its pictures.

#pragma once

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/settings.hpp"

namespace serialcam::ptc {

inline constexpr int overlay_lines = 4;

/// `osd-text` and its position, size and colours; then the same for each line on its own.
SettingsTable overlay_settings();

/// Returns line number `line` (from 0) as the settings describe it, or nothing if no text is set
/// for it. Throws Error::Kind::refused for text that the camera cannot show.
std::optional<OverlayLine> overlay_line(const Settings& settings, int line);

}  // namespace serialcam::ptc
