// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/compression.hpp"
#include "protocol/devices/ptc/connector.hpp"
#include "protocol/devices/ptc/controls.hpp"
#include "protocol/devices/ptc/motion.hpp"
#include "protocol/devices/ptc/power.hpp"
#include "protocol/devices/ptc/repeat_detector.hpp"
#include "protocol/devices/ptc/sizes.hpp"
#include "protocol/driver/camera.hpp"

namespace serialcam::ptc {

/// The VC0706, and the Putal, Spinel and LinkSprite cameras that speak its protocol.
class PtcCamera final : public Camera {
public:
    explicit PtcCamera(Context& context);

    Fields open() override;
    void apply(const Setting& setting, const Value& value) override;
    void commit() override;
    void perform(const Action& action) override;
    void idle(Time until, const std::stop_token& woken) override;
    void close() override;

    [[nodiscard]] const std::vector<Format>& formats() const override { return sizes_.formats(); }
    void configure(const Format& format) override;
    std::optional<Picture> capture(bool back_to_back) override;
    void rest() override { shutter_.resume(); }
    bool take_motion() override { return motion_.take(); }
    [[nodiscard]] int compression_steps() const override { return compression_.steps(); }
    void set_compression_step(int step) override;

private:
    /// Finds the camera's rate and version, and assumes that it has lost its settings.
    void connect();
    void forget_settings();
    void speed_up();
    /// Restarts the camera and finds it again.
    void reset();
    /// reset(), in the middle of a capture, which goes on with the same settings.
    void reset_and_reapply();
    /// The size of a picture taken now.
    Format measure_size();
    /// Nothing if the picture was an old one.
    std::optional<Format> try_measure_size();
    Picture take_fresh_picture();
    /// Call when a camera that still answers gave no picture. Applies the next remedy: try again,
    /// wake, reset. Returns false if none is left, or if `error` is of another kind.
    bool try_remedy(const Error& error);
    void check_for_restart();

    DriverState state_;
    Connector connector_;
    SpeedUp speed_up_;
    Shutter shutter_;
    Downloader downloader_;
    RepeatDetector repeats_;
    Sizes sizes_;
    Compression compression_;
    Controls controls_;
    Motion motion_;
    Power power_;
    Ladder no_picture_;
    Fields capabilities_;
    bool crop_changed_ = false;
};

}  // namespace serialcam::ptc
