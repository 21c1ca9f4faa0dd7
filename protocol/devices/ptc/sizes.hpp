// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::ptc {

/// The size of the camera's pictures: which is in force, how it is changed, and the crop.
class Sizes {
public:
    struct Callbacks {
        /// Takes a picture and returns the size in its header. No query reports the size reliably.
        std::function<Format()> measure_size;
        std::function<void()> reset;
        /// The camera has sent a banner, and has lost its settings.
        std::function<void()> on_restart;
    };

    Sizes(DriverState& state, Callbacks callbacks);

    /// The size in force comes first. Empty until learn().
    [[nodiscard]] const std::vector<Format>& formats() const { return formats_; }
    void forget()
    {
        formats_.clear();
        has_sent_live_ = false;
    }
    /// Sets the crop, if the settings have one, and looks at a picture.
    void detect();
    /// Throws Error::Kind::format if the camera cannot be brought to `format`.
    void change(const Format& format);
    /// change(), back to a size that the camera has left by itself. It spares the flash if it can.
    void restore(const Format& format);
    /// Call after a restart, which undoes a size that was not stored.
    void reapply();
    /// Follows the crop settings. Throws Error::Kind::refused.
    void crop();

private:
    void set_current(const Format& present);
    void change_to(const Format& format, bool spares_flash);
    void store();
    /// For a Putal or Spinel unit that tells no version of its own, and so passed for a LinkSprite.
    void rule_out_linksprite();
    bool send_live_size();
    void change_live_and_check();
    /// Returns whether the camera's crop changed.
    bool send_crop();

    DriverState& state_;
    Callbacks callbacks_;
    Ladder ladder_;
    std::vector<Format> formats_;
    /// Of the change in progress, or else of the last.
    Size target_;
    bool has_stored_ = false;
    bool has_sent_live_ = false;
    bool is_cropped_ = false;
};

}  // namespace serialcam::ptc
