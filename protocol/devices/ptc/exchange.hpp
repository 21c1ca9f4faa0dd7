// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Sends commands to one camera and matches the replies to them, on a line that may lose, add and
// delay bytes. Also receives each block of a picture for Downloader, and collects what the camera
// sends unasked: motion reports, and its boot banner (the text that it sends when it starts).

#pragma once

#include "protocol/devices/ptc/turnaround_delay.hpp"
#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/driver.hpp"
#include "protocol/driver/line_damage.hpp"

namespace serialcam::ptc {

/// The camera still answers pings, but did not answer one command.
class Unanswered : public Error {
public:
    using Error::Error;
};

class Exchange {
public:
    /// read() also receives the 5 bytes that follow a block, so its buffer needs this much extra
    /// room.
    static constexpr std::size_t trailer_size = 5;
    static constexpr Duration wake_time = 850ms;

    Exchange(Context& context, Address address)
        : context_{context}, address_{address}, turnaround_{context}
    {
    }

    [[nodiscard]] Address address() const { return address_; }

    /// Whether a round trip takes so long that the driver should use as few as it can.
    [[nodiscard]] bool has_long_round_trip() const
    {
        return context_.channel.timing().round_trip() > 40ms;
    }

    /// Asks whether a camera is there. Returns its version, an empty text if it answers but gives
    /// no version, or nothing if it does not answer.
    std::optional<std::string> ping(Duration timeout);
    /// Records whether the camera answers the version query. If not, ping_command() is the length
    /// query.
    void set_tells_version(bool tells) { tells_version_ = tells; }
    /// A query that changes nothing, and that the camera answers in any state.
    [[nodiscard]] Bytes ping_command() const;

    /// Sends `command` and does not wait. Returns the time at which it will have been sent.
    Time send(ByteView command);
    struct Answer {
        /// Which of the commands given to await() was answered.
        std::size_t command_index;
        Reply reply;
    };
    /// The next reply to any of `commands`, or nothing by `deadline`.
    std::optional<Answer> await(std::initializer_list<ByteView> commands, Time deadline);

    /// Sends `command` once. Returns nothing if no reply comes within `timeout`.
    std::optional<Reply> attempt(ByteView command, Duration timeout);
    /// Sends `command` up to `tries` times, and wakes the camera if it is asleep. `needs` is the
    /// time that the camera takes to carry it out. Returns nothing if the camera answers pings but
    /// not this command. Throws Error::Kind::silent if the camera is gone or has restarted.
    std::optional<Reply> try_ask(ByteView command, Duration needs = {}, int tries = 2);
    /// try_ask(), for a command that the camera must answer. Throws Unanswered.
    Reply ask(ByteView command, Duration needs = {}, int tries = 4);
    /// Pings until the camera answers, so that no late reply can be mistaken for the next one.
    /// Throws Error::Kind::silent if the camera is gone or has restarted.
    void resynchronise();
    /// Ends power saving. Returns the time at which the camera will be ready.
    Time wake();
    /// Until `time`, resynchronise() keeps pinging a silent camera, unless give_up_after() is 1.
    void expect_busy_until(Time time) { busy_until_ = time; }
    /// Sets how many unanswered pings make resynchronise() report the camera as gone.
    void give_up_after(int silences) { silence_limit_ = silences; }
    /// Call after each picture.
    void note_picture() { turnaround_.note_picture(); }
    /// When the last command had been sent completely.
    [[nodiscard]] Time sent_at() const { return sent_at_; }

    /// Reads the frame buffer from `start`. The last `trailer_size` bytes of `into` are scratch.
    /// Returns nothing if the block did not come, or broke off, though the camera still answers.
    std::optional<LineDamage::Outcome> read(std::size_t start, std::span<std::uint8_t> into,
                                            const std::function<void(std::size_t)>& on_progress);

    /// Records the motion reports and boot banners that have arrived, without waiting.
    void read_unsolicited();
    /// Repeats read_unsolicited() until the line is quiet, or 128 bytes (enough for a banner) have
    /// come.
    void read_until_quiet();
    /// Returns whether a boot banner came by `deadline`.
    bool await_banner(Time deadline);
    std::optional<MotionReport> take_motion();
    bool take_banner();
    /// Throws Error::Kind::silent if a boot banner has come and take_banner() has not collected it.
    /// On a shared bus the banner may be another camera's, so it is left for take_banner().
    void check_not_restarted();

private:
    /// Scans the pending input for a reply to any of `commands`, and records the motion reports and
    /// banners before it. Sets `which` to the index of the command that the result is about.
    ScanResult scan_input(std::initializer_list<ByteView> commands, std::size_t& which);
    [[nodiscard]] Duration ping_timeout() const;
    std::optional<Reply> push_out_last_byte(ByteView command);
    /// Discards input until the line is quiet, waiting at most as long as `bytes` may take.
    void drain_input(std::size_t bytes);

    Context& context_;
    Address address_;
    TurnaroundDelay turnaround_;
    Time sent_at_;
    Time busy_until_;
    int silence_limit_ = 3;
    std::optional<bool> tells_version_;
    std::optional<MotionReport> motion_;
    bool banner_ = false;
};

}  // namespace serialcam::ptc
