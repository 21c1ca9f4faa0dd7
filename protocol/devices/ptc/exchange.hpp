#pragma once

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/driver.hpp"
#include "protocol/driver/line_damage.hpp"

namespace serialcam::ptc {

/// Commands and their replies with one camera, on a line that may lose, add and delay bytes.
class Exchange {
public:
    /// A block is read with the bytes that close it, so its buffer needs this much more room.
    static constexpr std::size_t trailer_size = 5;

    Exchange(Context& context, Address address) : context_{context}, address_{address} {}

    [[nodiscard]] Address address() const { return address_; }

    /// Sends `command` once. Returns nothing if no reply comes within `patience`.
    std::optional<Reply> attempt(ByteView command, Duration patience);
    /// Sends `command` until it is answered. `needs` is the camera's own time.
    /// Throws Error::Kind::silent if the camera is gone or has restarted.
    Reply ask(ByteView command, Duration needs = {});
    /// How many unanswered version queries show that the camera is gone.
    void give_up_after(int silences) { silence_limit_ = silences; }
    /// When the last command had reached the camera.
    [[nodiscard]] Time sent_at() const { return sent_at_; }

    /// Reads the frame buffer from `start`. The last `trailer_size` bytes of `into` are scratch.
    /// Returns nothing if the block did not come, or broke off, though the camera still answers.
    std::optional<LineDamage::Fate> read(std::size_t start, std::span<std::uint8_t> into,
                                         const std::function<void(std::size_t)>& on_progress);

    /// Takes note of what the camera has said unasked.
    void overhear();
    /// Returns whether a boot banner came by `deadline`.
    bool await_banner(Time deadline);
    bool take_motion();
    bool take_banner();
    /// Throws Error::Kind::silent if a banner has come that nobody has taken. On a shared bus
    /// it may be any camera's, and is left for take_banner().
    void check_not_restarted();

private:
    Heard next(ByteView command);
    std::optional<Reply> push_out_last_byte(ByteView command);
    /// Waits for the end of whatever is being sent, which should take at most `bytes`.
    void let_finish(std::size_t bytes);
    /// Makes sure that no late reply is still to come, which could pass for a later one.
    void resynchronise();

    Context& context_;
    Address address_;
    Time sent_at_;
    int silence_limit_ = 3;
    bool motion_ = false;
    bool banner_ = false;
};

}  // namespace serialcam::ptc
