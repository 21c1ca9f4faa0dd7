#pragma once

#include "protocol/devices/arducam/controls.hpp"
#include "protocol/devices/arducam/finder.hpp"
#include "protocol/driver/camera.hpp"

namespace serialcam::arducam {

/// An Arducam Mega behind a microcontroller that runs the vendor's firmware, SDK 2 or 3.
class MegaCamera final : public Camera {
public:
    explicit MegaCamera(Context& context);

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
    void list_formats();
    Size* find_size(const Format& format);
    void select(const Format& format);
    /// Selects a size that is not the usual one. The board takes a picture, and keeps it.
    void select_other();
    [[nodiscard]] Duration capture_time() const;
    /// How long a picture of a busy scene takes to arrive.
    [[nodiscard]] Duration transfer_time() const;
    void order(bool stream);

    /// Waits for the picture's header, or for its end.
    Heard await(Heard::What wanted, Duration patience, Time deadline, Progress* progress = nullptr);
    void check_length(std::size_t length);
    Bytes unpack_jpeg(ByteView fifo);
    [[nodiscard]] Bytes unpack_raw(ByteView fifo) const;
    /// Draws the conclusions from a picture of `size`, which is not the one selected.
    Error wrong_size(const Format& size);
    /// The board may have restarted unheard.
    void distrust();
    template <typename... Parts>
    [[nodiscard]] Error damage(const Parts&... parts) const;

    Exchange exchange_;
    Finder finder_;
    Unit unit_;
    Controls controls_;
    std::vector<Format> formats_;
    std::optional<Format> format_;
    /// What single pictures come as. Nothing if the firmware and the sensor may disagree.
    std::optional<Format> selected_;
    /// How long the board last took to select a format.
    Duration selecting_time_{};
    /// When the board began on the next picture, if that is known.
    std::optional<Time> begun_at_;
    /// From an exposure to its picture's header.
    Duration lead_{};
};

}  // namespace serialcam::arducam
