// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The driver for OV528 cameras: the COMedia C328, the 4D uCAM and the Grove Serial Camera. It
// connects, applies settings, takes pictures and keeps the camera awake.

#pragma once

#include "protocol/devices/ov528/capabilities.hpp"
#include "protocol/driver/baud_search.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/driver/speed_up.hpp"

namespace serialcam::ov528 {

/// The states, as the driver sees the camera:
/// - Not synchronised: after power-on, a reset, or 15 idle seconds on a uCAM. The camera answers
///   only Sync (AA 0D). open() and resynchronise() do that handshake.
/// - Synchronised: the camera may have forgotten its format and settings. set_up() sends Format
///   (AA 01), Package Size (AA 06) and the settings.
/// - Set up (`is_set_up_`): ready for pictures. Unless `power-save` is set, idle() sends a command
///   every 5 s to keep the camera awake.
///
/// One picture:
/// 1. Snapshot (AA 05), answered by an ACK (driver.cpp).
/// 2. Get Picture (AA 04), answered by an ACK and the length (AA 0A) (download.cpp).
/// 3. For a JPEG, a request (AA 0E) for each package, and one for package F0F0 to end. Raw pixels
///    follow the length at once, and the host acknowledges them (AA 0E 0A) (download.cpp).
///
/// wire.cpp makes the bytes, exchange.cpp sends them and does the handshake, and capabilities.cpp
/// detects the model on the first connection.
class Ov528Camera final : public Camera {
public:
    explicit Ov528Camera(Context& context);

    Fields open() override;
    void apply(const Setting& setting, const Value& value) override;
    void commit() override;
    void perform(const Action& action) override;
    void idle(Time until, const std::stop_token& woken) override;
    void close() override;

    [[nodiscard]] const std::vector<Format>& formats() const override { return formats_; }
    void configure(const Format& format) override;
    std::optional<Picture> capture(bool back_to_back) override;

private:
    void find_camera();
    SpeedUp::Device rate_changer();
    /// Each level halves the package size.
    Ladder::Rung smaller_packages(std::size_t level);
    /// Repeats the handshake. The camera may have lost its settings, so set_up() will resend them.
    void resynchronise();
    /// Like resynchronise(), but if the camera had to be woken, the next picture waits 2 s for the
    /// exposure to settle.
    void wake();
    void wake_if_asleep();
    /// Sends the format, the package size and the settings, unless the camera still has them.
    void set_up();
    /// Runs `step`. While the camera is silent or refuses, applies the next remedy of
    /// `failure_ladder_` and runs it again. Returns whether a remedy was needed.
    bool run_with_recovery(const std::function<void()>& step);
    /// Sends a setting, and keeps the command in `sent` for set_up() to resend.
    void send_setting(const Frame& command, std::optional<Frame>& sent, std::string_view purpose);

    Picture take_picture();
    void check_jpeg(Picture& picture);

    Exchange exchange_;
    Download download_;
    BaudSearch search_;
    Ladder failure_ladder_;
    Ladder damage_ladder_;
    std::optional<SpeedUp> speed_up_;
    Capabilities capabilities_;
    std::vector<Format> formats_;
    Format format_;
    std::optional<Frame> mains_;
    std::optional<Frame> tone_;
    bool is_tone_due_ = false;
    bool is_set_up_ = false;
    /// The baud rate at which the camera last worked.
    int baud_ = 0;
    /// When every rate was last tried.
    std::optional<Time> searched_at_;
    /// When the exposure will have settled.
    Time settled_at_;
    bool has_restarted_ = false;
    /// The level of `damage_ladder_` that the package size follows.
    std::size_t package_level_ = 0;
    int wrong_sizes_ = 0;
    bool is_closing_ = false;
};

}  // namespace serialcam::ov528
