// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Camera, the interface of every driver that takes pictures, and what those drivers share: the
// common camera settings, progress messages, and a check of a JPEG's length.

#pragma once

#include "protocol/driver/driver.hpp"
#include "protocol/image/picture.hpp"

namespace serialcam {

class Camera : public Driver {
public:
    using Driver::Driver;

    /// What the open unit makes by itself, in order of preference. Conversions are added by the
    /// caller. The list may change in configure() or capture(), when the unit shows otherwise.
    [[nodiscard]] virtual const std::vector<Format>& formats() const = 0;
    /// Selects one of formats(). Comes before the first capture() after each open().
    virtual void configure(const Format& format) = 0;
    /// Returns a whole picture, or nothing after the last stored one. Error::Kind::damaged costs
    /// only this picture. `back_to_back` says that the next is wanted at once.
    virtual std::optional<Picture> capture(bool back_to_back) = 0;
    /// Whether the last stored picture has been taken.
    [[nodiscard]] virtual bool is_exhausted() const { return false; }
    /// No picture is wanted for now.
    virtual void rest() {}
    /// For `ping-interval`: throws Error::Kind::silent if the resting camera has gone. It takes no
    /// picture and changes nothing. A driver whose idle() checks this anyway leaves it out.
    virtual void ping() {}

    /// Whether the camera has reported motion since the last call.
    virtual bool take_motion() { return false; }

    /// For `rate-control`: how many steps of compression there are, without writing to flash.
    [[nodiscard]] virtual int compression_steps() const { return 0; }
    /// Step 0 is the best quality.
    virtual void set_compression_step(int /*step*/) {}
};

struct CameraFeatures {
    bool motion = false;
    bool rate_control = false;
};

/// The settings that every camera has, followed by `own`.
SettingsTable with_camera_settings(CameraFeatures features, const SettingsTable& own);

/// Posts `serialcam-progress` for a transfer, once it has lasted `after`.
class Progress {
public:
    Progress(Context& context, std::size_t total, Fields extra = {}, Duration after = 1s);
    void at(std::size_t received);

private:
    Context& context_;
    std::size_t total_;
    Fields extra_;
    Time due_;
    bool posted_ = false;
};

/// Throws Error::Kind::damaged unless a JPEG of `format`'s size can be `length` bytes long.
/// Call it before setting memory aside for a length read from the wire.
void check_jpeg_length(const Channel& channel, const Format& format, std::size_t length);

}  // namespace serialcam
