// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs --power-command for one camera, or for the cameras of one bus. The power is on while any of
// them needs it. A camera's port is closed while the power is off.

#pragma once

#include "tools/camera/camera_pipeline.hpp"

#include <set>

namespace serialcam::service {

class PowerSwitch {
public:
    explicit PowerSwitch(CameraPipeline& first) { add(first); }

    /// Whether `camera` hangs on this switch too.
    [[nodiscard]] bool feeds(const CameraConfig& camera) const;
    void add(CameraPipeline& pipeline);

    /// The power stays on for as long as a copy of the result exists.
    [[nodiscard]] std::shared_ptr<void> hold();
    /// How long before a picture the power must come on, if one is taken `every` so often.
    [[nodiscard]] Duration lead(Duration every) const;

    /// Switches off for good.
    void shut_down();
    [[nodiscard]] bool is_off() const { return !is_on_ && !is_switching_; }

private:
    void update_soon();
    void update();
    void switch_on();
    void switch_off();
    void run(const std::string& word, std::function<void()> then);
    void note_state(const CameraPipeline& pipeline);

    std::vector<CameraPipeline*> pipelines_;
    int holds_ = 0;
    bool is_on_ = false;
    bool is_switching_ = false;
    bool is_shut_down_ = false;
    int times_switched_on_ = 0;
    Time switched_on_at_;
    /// Those that have not answered since then.
    std::set<const CameraPipeline*> booting_;
    /// The longest recent time from switching on to a camera's answer.
    Duration boot_time_{};
    /// How the program last failed, for "on" and for "off". The same failure is logged once.
    std::map<std::string, std::string> failures_;
    Timer timer_;
    Worker worker_;
};

}  // namespace serialcam::service
