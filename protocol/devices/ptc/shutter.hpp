// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Takes a picture: lets the frame buffer follow the sensor again ("resume"), freezes it, and asks
// for the picture's length. On a slow link the three commands are sent without waiting for their
// replies ("pipelined"), so that they cost one round trip.

#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/driver/pace.hpp"

namespace serialcam::ptc {

/// A picture in the camera's frame buffer.
struct FrozenPicture {
    std::size_t length = 0;
    std::optional<std::uint16_t> crc{};
    Time exposed_at{};
};

class Shutter {
public:
    /// What this camera needs in order to take a new picture. RepeatDetector finds it out.
    struct ResumeMethod {
        /// From the resume to the freeze.
        Duration pause{};
        /// Resume with 02, as the datasheet says, in place of the 03 that real units take.
        bool uses_datasheet_code = false;

        bool operator==(const ResumeMethod&) const = default;
    };

    explicit Shutter(DriverState& state);

    /// Call when the camera is found: it may have been left frozen.
    void forget() { frozen_ = true; }
    /// Makes the next take() leave out its resume, for a caller to whom an old picture is as good
    /// as a new one.
    void allow_old_picture() { frozen_ = false; }
    /// Takes a picture. Throws if its length is impossible for a picture of size `largest`.
    FrozenPicture take(const Format& largest);
    /// Asks for the frozen picture's length, repeatedly while the camera is still encoding.
    FrozenPicture query_length(const Format& largest);
    void resume();
    /// Gives the camera `longest_wait` for the next picture.
    void wait_longer();
    [[nodiscard]] bool is_frozen() const { return frozen_; }
    [[nodiscard]] Bytes resume_command() const;

    /// With a picture frozen, finds out whether the camera gives a CRC, and uses it from then on.
    bool try_crc();
    void use_crc(bool uses) { uses_crc_ = uses; }

    ResumeMethod resume_method;

private:
    /// Exchange::ask(), which also updates `pace`. Clears `was_sent_once` if it had to retry.
    Reply timed_ask(ByteView command, Pace& pace, bool& was_sent_once);
    /// Call before a command is sent. A Putal camera answers no ping while it works, and is not
    /// taken for lost because of that.
    void expect_busy(const Pace& pace);
    Time freeze();
    /// Sends resume, freeze and length queries without waiting for their replies. Returns nothing
    /// if the resume or the freeze was lost or refused, and a length of 0 if only the length is
    /// missing.
    std::optional<FrozenPicture> take_pipelined(Duration margin);
    [[nodiscard]] Bytes length_command() const;
    [[nodiscard]] FrozenPicture parse_length(const Reply& reply) const;

    DriverState& state_;
    bool frozen_ = true;
    Time resumed_at_;
    bool uses_crc_ = false;
    /// The megapixel models do without a resume, and some may not answer one.
    bool skips_resume_ = false;
    bool takes_datasheet_resume_ = false;
    /// How long the camera takes to answer each command, and to have a picture ready.
    Pace resume_pace_{1s};
    Pace freeze_pace_{2500ms};
    Pace length_pace_{1s};
    Pace encoding_pace_;

    /// The extra time between pipelined commands, since the link may deliver them closer together
    /// than they were sent. It shrinks while all goes well, down to the link's jitter.
    std::optional<Duration> margin_;
    /// When a pipelined command is lost: puts a wider margin in place of `margin_`, or ends the
    /// pipelining.
    Ladder lost_command_;
    /// The expected time from the reply to a freeze until the length is ready.
    Duration encoding_wait_{};
};

}  // namespace serialcam::ptc
