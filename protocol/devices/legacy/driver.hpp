// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The driver for the Relisys Dimera 3500, also sold as the Mustek VDC-3500 and the Trust DC-3500.
// It delivers viewfinder pictures, photographs, stored pictures or their thumbnails.

#pragma once

#include "protocol/devices/legacy/connector.hpp"
#include "protocol/devices/legacy/memory.hpp"
#include "protocol/devices/legacy/viewfinder.hpp"

namespace serialcam::legacy {

/// In the order of the `mode` setting's choices.
enum class Mode { viewfinder, still, stored, thumbnails };

inline Mode mode_of(const Settings& settings)
{
    return static_cast<Mode>(settings.number("mode"));
}

constexpr bool is_live(Mode mode)
{
    return mode == Mode::viewfinder || mode == Mode::still;
}

/// The driver has two states. It is disconnected until open() has found the camera with a break and
/// AT (41 54 0D), in connector.cpp. It is then connected, and idle between pictures, until the
/// camera stops answering. The `mode` setting is fixed for the run, and decides what makes one
/// picture (opcodes are in hex):
/// - viewfinder: 21 takes a small grey picture and sends it (viewfinder.cpp). Its brightness sets
///   the next exposure (exposure.cpp).
/// - still: with auto-exposure, some viewfinder pictures measure the light. Then 19, or 2D with
///   flash, takes a photograph into RAM, and 49 or 15 reads its rows (memory.cpp).
/// - stored: 71 gives the size, 59 loads the picture into RAM, and 49 or 15 reads its rows
///   (memory.cpp).
/// - thumbnails: 61 sends one thumbnail (memory.cpp).
///
/// wire.cpp makes the bytes. exchange.cpp sends them, and finds the end of each reply with a marker
/// query (35, or else 55).
class DimeraCamera final : public Camera {
public:
    explicit DimeraCamera(Context& context);

    Fields open() override;
    void apply(const Setting& setting, const Value& value) override;
    void ping() override { exchange_.query(get_version()); }
    void close() override;

    [[nodiscard]] const std::vector<Format>& formats() const override { return formats_; }
    void configure(const Format& format) override { format_ = format; }
    std::optional<Picture> capture(bool back_to_back) override;
    [[nodiscard]] bool is_exhausted() const override
    {
        return !is_live(mode_) && next_picture_ >= picture_count_.value_or(0);
    }

private:
    Fields identify();
    void check_first_picture() const;

    Picture viewfinder_picture();
    [[nodiscard]] int usable_zoom();
    Picture photograph();
    void set_exposure(int exposure);
    std::optional<Picture> next_stored();
    /// Adds the number of the picture to resume from to `error`, if a download is under way.
    [[nodiscard]] Error with_resume_hint(const Error& error) const;

    Mode mode_;
    std::vector<Format> formats_;
    Format format_;
    Exchange exchange_;
    SpeedUp speed_up_;
    Connector connector_;
    Memory memory_;
    Viewfinder viewfinder_;

    /// The exposure of the next picture, in exposure_unit.
    int exposure_;
    int warned_zoom_ = 0;
    bool has_flash_ = true;
    /// Known once the camera has answered.
    std::optional<int> picture_count_;
    int next_picture_;
};

}  // namespace serialcam::legacy
