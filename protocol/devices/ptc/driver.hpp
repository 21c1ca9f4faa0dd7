// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The driver for "PTC" cameras: the VC0706, and the Putal, Spinel and LinkSprite cameras that use
// its protocol. It calls the other classes in this folder to connect, take pictures and recover. In
// this folder, "later firmware" is Putal or Spinel firmware that gives a CRC for each picture.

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

/// The camera is in one of these states:
///
///     not connected  open() finds its rate and version (connector.cpp). The first time, it also
///                    takes a test picture to find the size (sizes.cpp) and the model (model.cpp).
///     running        The frame buffer follows the sensor. Motion may be reported (motion.cpp).
///     frozen         The frame buffer holds one picture, from a freeze until the next resume.
///     asleep         With `power-save`, between pictures (power.cpp).
///
/// After a reset or an unexpected boot banner, the driver connects again, and the settings are sent
/// again. Once the model is known, driver.cpp raises a VGA camera's baud rate up to `max-baud`.
///
/// A command is `56 address opcode length data` (wire.cpp), and its reply starts with
/// `76 address opcode` (reply_parser.cpp). exchange.cpp sends and retries them. One picture takes:
///
///     36 01 03  Resume, if the last picture is still frozen.         shutter.cpp
///     36 01 00  Freeze.                                              shutter.cpp
///     34 01 00  Ask for the length, until it is not 0. With later    shutter.cpp
///               firmware, 34 02 00 00 gives a CRC too.
///     37 01 00  Turn motion detection off, if it is on.              motion.cpp
///     32 0C ..  Read a block, until the whole length has come.       downloader.cpp
///     37 01 01  Turn motion detection on again, if it is wanted.     motion.cpp
///
/// If the picture equals the last one and has detail, repeat_detector.cpp has it taken again.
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
    void ping() override;
    bool take_motion() override { return motion_.take(); }
    [[nodiscard]] int compression_steps() const override { return compression_.steps(); }
    void set_compression_step(int step) override;

private:
    /// Finds the camera's rate and version, and assumes that it has lost its settings.
    void connect();
    void forget_settings();
    void speed_up();
    /// Restarts the camera and connects again.
    void reset();
    /// reset() for RepeatDetector. It sends the settings again itself, and does not leave that to
    /// the session, so that the capture can go on.
    void reset_and_reapply();
    /// Takes a test picture, and reads the size from its JPEG header.
    Format measure_size();
    /// Returns nothing if the camera repeated an old picture.
    std::optional<Format> try_measure_size();
    Picture take_fresh_picture();
    /// Call when a camera that still answers gave no picture. Applies the next remedy: wait longer,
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
    bool has_tried_test_picture_ = false;
    bool crop_changed_ = false;
};

}  // namespace serialcam::ptc
