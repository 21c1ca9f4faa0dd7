// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/arducam/controls.hpp"

namespace serialcam::arducam {

/// An Arducam Mega: on SPI, or behind a microcontroller that runs the vendor's firmware.
class MegaCamera final : public Camera {
public:
    using Camera::Camera;

    Fields open() override;
    void apply(const Setting& setting, const Value& value) override;
    void perform(const Action& action) override;
    void idle(Time until, const std::stop_token& woken) override;
    void close() override;

    [[nodiscard]] const std::vector<Format>& formats() const override { return formats_; }
    void configure(const Format& format) override;
    std::optional<Picture> capture(bool back_to_back) override;
    void rest() override;
    [[nodiscard]] int compression_steps() const override;
    void set_compression_step(int step) override;

private:
    [[nodiscard]] Fields info() const;
    void list_formats();
    void await_white_balance();
    /// Draws the conclusions from a picture of another size than the one selected.
    void learn_from(const PictureError& error);
    void lose_settings();

    DriverState state_;
    /// Both are made once the link shows which way it is.
    std::unique_ptr<Transport> transport_;
    std::optional<Controls> controls_;
    std::vector<Format> formats_;
    std::optional<Format> format_;
    /// Pictures in a row whose size was what SDK 3 means by the code that was sent.
    int sdk3_sizes_in_a_row_ = 0;
};

}  // namespace serialcam::arducam
