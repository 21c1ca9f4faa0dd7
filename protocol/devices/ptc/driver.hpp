#pragma once

#include "protocol/devices/ptc/frame_buffer.hpp"
#include "protocol/devices/ptc/model.hpp"
#include "protocol/devices/ptc/overlay.hpp"
#include "protocol/driver/baud_search.hpp"
#include "protocol/driver/camera.hpp"

namespace serialcam::ptc {

/// VC0706, Putal PTC06 and Putal's megapixel cameras.
class PtcCamera final : public Camera {
public:
    explicit PtcCamera(Context& context);

    Fields open() override;
    void apply(const Setting& setting, const Value& value) override;
    void commit() override;
    void perform(const Action& action) override;
    void idle(Time until, const std::stop_token& woken) override;
    void close() override;

    [[nodiscard]] const std::vector<Format>& formats() const override { return formats_; }
    void configure(const Format& format) override;
    std::optional<Picture> capture(bool back_to_back) override;
    void rest() override { frame_.resume(); }
    bool take_motion() override;
    [[nodiscard]] int compression_steps() const override;
    void set_compression_step(int step) override;

private:
    [[nodiscard]] Address address() const { return exchange_.address(); }
    std::optional<std::string> read_version(Duration patience);
    /// Finds the camera's rate and model, and forgets what it was told.
    void find();
    void learn_size();
    void reset();
    /// Throws Error::Kind::refused if the camera turns `command` down.
    void set(std::string_view what, ByteView command);
    void require_megapixel(std::string_view what) const;
    void set_compression(int compression);
    [[nodiscard]] bool needs_motion() const;
    [[nodiscard]] bool wants_motion() const;
    void detect_motion(bool on);
    void note_motion();
    void note_banner();

    Exchange exchange_;
    BaudSearch search_;
    SpeedUp speed_up_;
    FrameBuffer frame_;
    Model model_;
    /// The size in force comes first.
    std::vector<Format> formats_;
    /// Pictures are poor until then.
    Time settled_at_;
    bool motion_ = false;
    bool overlay_changed_ = false;

    /// What the camera has been told since it was found.
    struct Told {
        std::optional<int> compression;
        bool compression_refused = false;
        bool motion_refused = false;
        bool motion_routed = false;
        bool detecting = false;
        std::array<std::optional<OverlayLine>, overlay_lines> overlay;
    } told_;
};

}  // namespace serialcam::ptc
