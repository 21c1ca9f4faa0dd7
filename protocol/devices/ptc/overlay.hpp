// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/settings.hpp"

namespace serialcam::ptc {

inline constexpr int overlay_lines = 4;

/// `osd-text` and its position, size and colours; then the same for each line on its own.
SettingsTable overlay_settings();

/// What the settings ask of one line; nothing if they do not speak of it.
/// Throws Error::Kind::refused for text that the camera cannot show.
std::optional<OverlayLine> overlay_line(const Settings& settings, int line);

}  // namespace serialcam::ptc
