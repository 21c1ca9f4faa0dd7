// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ov528/capabilities.hpp"
#include "protocol/driver/baud_search.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/driver/speed_up.hpp"

namespace serialcam::ov528 {

/// A C328, a uCAM or a Grove Serial Camera.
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
    Ladder::Rung smaller_packages(std::size_t size);
    /// Gets back in step with a camera that may have forgotten everything.
    void resynchronise();
    /// resynchronise(), with time for the exposure to settle.
    void wake();
    void wake_if_asleep();
    /// Sends whatever the camera may have forgotten.
    void set_up();
    /// Runs `step`, with ever stronger remedies while the camera does not play its part.
    void run_with_recovery(const std::function<void()>& step);
    /// Sends a setting, and keeps it in `sent` for a camera that forgets it.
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
    /// The rate at which it last worked.
    int baud_ = 0;
    /// When every rate was last tried.
    std::optional<Time> searched_at_;
    /// When the exposure will have settled.
    Time settled_at_;
    bool has_restarted_ = false;
    /// For a unit whose snapshot is spoilt by asking for it too soon.
    bool pauses_after_snapshot_ = false;
    int wrong_sizes_ = 0;
    bool is_closing_ = false;
};

}  // namespace serialcam::ov528
