// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/driver_state.hpp"

namespace serialcam::ptc {

/// The compression that the user or rate control asks for, kept clear of an overflowing buffer.
class Compression {
public:
    explicit Compression(DriverState& state) : state_{state} {}

    /// The camera may be back at its default.
    void forget() { sent_level_.reset(); }
    /// Throws Error::Kind::refused.
    void set(int level);
    [[nodiscard]] int steps() const;
    void set_step(int step, const Format& size);
    /// Sends the last level again, after a reset.
    void reapply();

    /// A whole picture came at the present level.
    void note_picture(std::size_t bytes);
    /// Call when a capture gave no complete picture. Returns the error to report if the compression
    /// level is the likely cause.
    std::optional<Error> diagnose(bool has_overflowed, const Format& size);

private:
    void send(int level);

    DriverState& state_;
    std::optional<int> sent_level_;
    std::optional<int> wanted_level_;
    bool is_rate_controlled_ = false;
    bool is_refused_ = false;
    std::optional<int> warned_of_;

    /// The results so far at one picture size.
    struct SizeHistory {
        Format size{};
        /// Every finer level is taken to overflow.
        int floor = 0;
        int good_level = 0;
        std::size_t good_bytes = 0;
    } history_;
};

}  // namespace serialcam::ptc
