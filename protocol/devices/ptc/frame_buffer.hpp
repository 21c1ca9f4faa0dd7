#pragma once

#include "protocol/devices/ptc/exchange.hpp"
#include "protocol/driver/block_sizer.hpp"
#include "protocol/driver/speed_up.hpp"
#include "protocol/image/picture.hpp"

namespace serialcam::ptc {

/// The camera's frame buffer: freezing a picture in it, and getting the picture out whole.
class FrameBuffer {
public:
    FrameBuffer(Context& context, Exchange& exchange, SpeedUp& speed_up)
        : context_{context}, exchange_{exchange}, speed_up_{speed_up}
    {
    }

    /// Call when the camera is found: it may have been left frozen.
    void forget(Family family);

    /// Returns the time of the exposure.
    Time freeze();
    /// The frozen picture's length, once it is encoded and if `largest` can be that long.
    std::size_t length(const Format& largest);
    /// The frozen picture's size, from no more of it than its header.
    Format read_size(std::size_t length);
    /// The frozen picture, cut at its end marker, and its size. It is read again if need be.
    Picture download(std::size_t length, const Format& largest);
    void resume();

    [[nodiscard]] bool is_frozen() const { return frozen_; }
    /// How many bytes a read that was cancelled may still bring.
    [[nodiscard]] std::size_t unfinished() const { return unfinished_; }

private:
    Bytes read(std::size_t count, std::size_t length);
    /// Returns how many bytes from `start` can be trusted.
    std::size_t read_block(std::size_t start, std::span<std::uint8_t> into, std::size_t length,
                           const std::function<void(std::size_t)>& on_progress);
    bool read_once(std::size_t start, std::span<std::uint8_t> into, std::size_t length,
                   const std::function<void(std::size_t)>& on_progress);
    [[nodiscard]] std::size_t block_size() const;
    [[nodiscard]] Error damaged(std::string_view what) const;

    Context& context_;
    Exchange& exchange_;
    SpeedUp& speed_up_;
    BlockSizer sizer_;
    Family family_ = Family::vga;
    bool frozen_ = true;
    std::size_t unfinished_ = 0;
    LineDamage damage_;
};

}  // namespace serialcam::ptc
