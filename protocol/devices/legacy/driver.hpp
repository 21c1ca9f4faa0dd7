// SPDX-License-Identifier: LGPL-2.1-or-later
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

/// Relisys Dimera 3500, Mustek VDC-3500 and Trust DC-3500.
class DimeraCamera final : public Camera {
public:
    explicit DimeraCamera(Context& context);

    Fields open() override;
    void apply(const Setting& setting, const Value& value) override;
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
    /// `error`, with the number to resume from if a download is under way.
    [[nodiscard]] Error with_resume_hint(const Error& error) const;

    Mode mode_;
    std::vector<Format> formats_;
    Format format_;
    Exchange exchange_;
    SpeedUp speed_up_;
    Connector connector_;
    Memory memory_;
    Viewfinder viewfinder_;

    /// That of this mode's pictures, in exposure_unit.
    int exposure_;
    int warned_zoom_ = 0;
    bool has_flash_ = true;
    /// Known once the camera has answered.
    std::optional<int> picture_count_;
    int next_picture_;
};

}  // namespace serialcam::legacy
