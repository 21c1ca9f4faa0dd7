// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds out the camera's picture size, changes it, and sets the crop. A size is either stored in
// flash or set "live", which takes effect at once and lasts until the next restart.

#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::ptc {

class Sizes {
public:
    struct Callbacks {
        /// Takes a picture and returns the size in its header. No query reports the size reliably.
        std::function<Format()> measure_size;
        std::function<void()> reset;
        /// Called when the camera has restarted by itself, and so has lost its settings.
        std::function<void()> on_restart;
    };

    Sizes(DriverState& state, Callbacks callbacks);

    /// The current size comes first. Empty until detect().
    [[nodiscard]] const std::vector<Format>& formats() const { return formats_; }
    void forget()
    {
        formats_.clear();
        has_sent_live_ = false;
    }
    /// Sends the crop, if the settings have one, and takes a test picture to find the current size.
    void detect();
    /// Throws Error::Kind::format if the camera cannot be brought to `format`.
    void change(const Format& format);
    /// For a size that the camera has lost: sets it live, if the camera can do that. Otherwise the
    /// camera keeps its new size, since only the caller of change() knows whether the old one was
    /// asked for.
    void restore(const Format& format);
    /// Call after a restart, which undoes a size that was not stored.
    void reapply();
    /// Follows the crop settings. Throws Error::Kind::refused.
    void crop();

private:
    void set_current(const Format& present);
    /// Makes `format` the target. Returns false if there is nothing to change.
    bool aim_at(const Format& format);
    /// Returns whether the camera accepted the write.
    bool write_size(std::uint8_t code);
    void store();
    /// For a megapixel camera, which changes to a stored size by itself, and may restart to do so.
    void await_stored_size(Duration wait);
    /// A Putal or Spinel unit with no version text of its own can be mistaken for a LinkSprite 2MP.
    /// When the live size has failed, this infers the model again without that possibility.
    void rule_out_linksprite();
    bool send_live_size();
    void change_live_and_check();
    /// Returns whether the camera's crop changed.
    bool send_crop();

    DriverState& state_;
    Callbacks callbacks_;
    Ladder ladder_;
    std::vector<Format> formats_;
    /// The size being changed to, or else that of the last change.
    Size target_;
    bool has_stored_ = false;
    bool has_sent_live_ = false;
    /// The budget allowed no write in this change.
    bool has_spared_flash_ = false;
    /// A size has taken effect only when it was set live, so later ones are not stored.
    bool ignores_stored_size_ = false;
    /// A live size has had no effect, so the next is checked at once.
    bool has_live_size_failed_ = false;
    bool is_cropped_ = false;
};

}  // namespace serialcam::ptc
