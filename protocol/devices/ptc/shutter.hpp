// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/driver_state.hpp"

namespace serialcam::ptc {

/// A picture in the camera's frame buffer.
struct FrozenPicture {
    std::size_t length = 0;
    std::optional<std::uint16_t> crc{};
    Time exposed_at{};
};

/// Resumes, freezes and learns the length. Over a long link that takes one round trip.
class Shutter {
public:
    /// What a unit needs in order to take a new picture.
    struct ResumeMethod {
        /// From the resume to the freeze.
        Duration pause{};
        bool uses_datasheet_code = false;
    };

    explicit Shutter(DriverState& state) : state_{state} {}

    /// Call when the camera is found: it may have been left frozen.
    void forget() { frozen_ = true; }
    /// Takes a picture, whose length is one that `largest` can have.
    FrozenPicture take(const Format& largest);
    /// Asks for the frozen picture's length again.
    FrozenPicture query_length(const Format& largest);
    void resume();
    [[nodiscard]] bool is_frozen() const { return frozen_; }
    [[nodiscard]] Bytes resume_command() const;

    /// With a picture frozen, finds out whether the camera gives a CRC, and uses it from then on.
    bool try_crc();
    void drop_crc() { uses_crc_ = false; }

    ResumeMethod resume_method;

private:
    /// How long the camera takes over a command: a generous guess, until it has been timed.
    struct CommandTiming {
        Duration initial;
        std::optional<Duration> measured{};

        [[nodiscard]] Duration needs() const;
        [[nodiscard]] Duration usual() const { return measured.value_or(0s); }
    };

    /// Exchange::ask(), which also updates `timing`. Clears `was_sent_once` if it had to retry.
    Reply timed_ask(ByteView command, CommandTiming& timing, bool& was_sent_once);
    Time freeze();
    /// Returns nothing if a command was lost, and a length of 0 if only that is missing.
    std::optional<FrozenPicture> take_pipelined();
    void widen_margin();
    [[nodiscard]] Bytes length_command() const;
    [[nodiscard]] FrozenPicture parse_length(const Reply& reply) const;

    DriverState& state_;
    bool frozen_ = true;
    Time resumed_at_;
    bool uses_crc_ = false;
    /// The megapixel models do without a resume, and some may not answer one.
    bool skips_resume_ = false;
    bool takes_datasheet_resume_ = false;
    CommandTiming resume_timing_{1s};
    CommandTiming freeze_timing_{2500ms};
    CommandTiming length_timing_{1s};

    /// Added between commands sent ahead, which the link may bunch; and the least that may do.
    std::optional<Duration> margin_;
    Duration least_margin_ = 4ms;
    /// From the reply to a freeze until the length is worth asking for.
    Duration encoding_wait_{};
};

}  // namespace serialcam::ptc
