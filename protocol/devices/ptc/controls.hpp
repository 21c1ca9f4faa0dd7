// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/devices/ptc/overlay.hpp"

namespace serialcam::ptc {

/// The settings that shape the picture, apart from its size and compression.
class Controls {
public:
    explicit Controls(DriverState& state) : state_{state} {}

    /// The camera may be back at its defaults.
    void forget() { overlay_ = {}; }
    /// Passes over settings that are not its own. These three throw Error::Kind::refused.
    void apply(const Setting& setting, const Value& value);
    /// These send what apply() has gathered.
    void send_picture_controls();
    void send_overlay();

    /// For `camera-info`: what the unit has, as far as harmless questions tell.
    Fields capabilities();
    /// With `light-sensor`, reads it and posts `serialcam-light` if that has changed.
    void poll_light_sensor();

private:
    void set_colour(int mode);
    std::optional<bool> is_dark();

    DriverState& state_;
    bool overlay_changed_ = false;
    std::array<std::optional<OverlayLine>, overlay_lines> overlay_;
    /// The picture controls set since they were last sent, which share one write.
    std::vector<std::pair<const Setting*, std::uint8_t>> picture_changes_;
    bool is_grey_ = false;
    std::optional<bool> was_dark_;
    bool lacks_light_sensor_ = false;
};

/// The rows whose `opcode` is their place in the camera's record of picture controls.
SettingsTable picture_controls();
bool is_picture_control(const Setting& setting);

}  // namespace serialcam::ptc
