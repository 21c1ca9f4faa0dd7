// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Sends the settings that change how the picture looks: fill light, mirror, colour, exposure,
// brightness and the like, and the text overlay. Also sends `tv-out`, reads the light sensor, and
// finds out which features the camera has, for `camera-info`.

#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/devices/ptc/overlay.hpp"

namespace serialcam::ptc {

class Controls {
public:
    explicit Controls(DriverState& state) : state_{state} {}

    /// Call when the camera may have restarted, so that the overlay is sent again.
    void forget() { overlay_ = {}; }
    /// Ignores settings that belong to other classes. This function and the next two throw
    /// Error::Kind::refused.
    void apply(const Setting& setting, const Value& value);
    /// These send the settings that apply() has only collected.
    void send_picture_controls();
    void send_overlay();

    /// The `has-...` fields of `camera-info`, from the model and from queries that change nothing.
    Fields capabilities();
    /// If `light-sensor` is set, reads the sensor and posts `serialcam-light` when it has changed.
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

/// Brightness, contrast, sharpness, saturation and hue. Each row's `opcode` is its byte offset in
/// the camera's record of picture controls.
SettingsTable picture_controls();
bool is_picture_control(const Setting& setting);

}  // namespace serialcam::ptc
