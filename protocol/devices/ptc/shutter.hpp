#pragma once

#include "protocol/devices/ptc/driver_state.hpp"

namespace serialcam::ptc {

/// A picture in the camera's frame buffer.
struct Frozen {
    std::size_t length = 0;
    std::optional<std::uint16_t> crc{};
    Time exposed_at{};
};

/// Resumes, freezes and learns the length. Over a long link that takes one round trip.
class Shutter {
public:
    /// What a unit needs in order to take a new picture.
    struct Habit {
        /// From the resume to the freeze.
        Duration pause{};
        bool resumes_as_datasheet = false;
    };

    explicit Shutter(Unit& unit) : unit_{unit} {}

    /// Call when the camera is found: it may have been left frozen.
    void forget() { frozen_ = true; }
    /// Takes a picture, whose length is one that `largest` can have.
    Frozen take(const Format& largest);
    /// Asks for the frozen picture's length again.
    Frozen measure(const Format& largest);
    void resume();
    [[nodiscard]] bool is_frozen() const { return frozen_; }
    [[nodiscard]] Bytes resume_command() const;

    /// With a picture frozen, finds out whether the camera gives a CRC, and uses it from then on.
    bool try_crc();
    void drop_crc() { uses_crc_ = false; }

    Habit habit;

private:
    /// How long the camera takes over a command: a generous guess, until it has been timed.
    struct Pace {
        Duration generous;
        std::optional<Duration> seen{};

        [[nodiscard]] Duration needs() const;
        [[nodiscard]] Duration usual() const { return seen.value_or(0s); }
    };

    /// `is_sure` turns false if the command had to be sent again.
    Reply ask(ByteView command, Pace& pace, bool& is_sure);
    Time freeze();
    /// Returns nothing if a command was lost, and a length of 0 if only that is missing.
    std::optional<Frozen> send_ahead();
    void widen_margin();
    [[nodiscard]] Bytes length_command() const;
    [[nodiscard]] Frozen read_length(const Reply& reply) const;

    Unit& unit_;
    bool frozen_ = true;
    Time resumed_at_;
    bool uses_crc_ = false;
    /// The megapixel models do without a resume, and some may not answer one.
    bool skips_resume_ = false;
    bool takes_datasheet_resume_ = false;
    Pace resuming_{1s};
    Pace freezing_{2500ms};
    Pace measuring_{1s};

    /// Added between commands sent ahead, which the link may bunch; and the least that may do.
    std::optional<Duration> margin_;
    Duration least_margin_ = 4ms;
    /// From the reply to a freeze until the length is worth asking for.
    Duration encoding_{};
};

}  // namespace serialcam::ptc
