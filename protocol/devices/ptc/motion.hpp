// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Turns the camera's own detector of motion, people or vehicles on and off, and posts its reports
// as `serialcam-motion` messages.

#pragma once

#include "protocol/devices/ptc/driver_state.hpp"

namespace serialcam::ptc {

class Motion {
public:
    explicit Motion(DriverState& state) : state_{state} {}

    /// Call when the camera may have restarted, which turns detection off.
    void forget() { sent_ = {}; }
    /// Ignores settings that belong to other classes. Throws Error::Kind::refused.
    void apply(const Setting& setting, const Value& value);

    /// Turns detection on if the settings want it, and else off.
    void follow_settings() { set_detection(is_wanted()); }
    /// Turns detection off for a download, since a report could arrive inside the picture's data.
    void suspend() { set_detection(false); }
    [[nodiscard]] bool is_on() const { return sent_.detecting; }

    /// Posts `serialcam-motion` if a report has come. Returns whether there has been motion since
    /// the last take().
    bool poll();
    bool take();

private:
    /// Whether `capture-mode` is `motion`, which cannot work without detection.
    [[nodiscard]] bool is_required() const;
    [[nodiscard]] bool is_wanted() const;
    void set_detection(bool on);

    DriverState& state_;
    bool has_seen_ = false;
    /// What has been sent to the camera since it was last connected, and whether it refused.
    struct SentState {
        bool refused = false;
        bool routed = false;
        bool detecting = false;
    } sent_;
};

/// What the detector can look for. The index is the camera's code.
const std::vector<Choice>& detector_kinds();

}  // namespace serialcam::ptc
