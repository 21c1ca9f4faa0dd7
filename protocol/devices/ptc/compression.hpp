// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Sets the JPEG compression level that the user or the `rate-control` setting asks for. A higher
// level gives a smaller picture. Rate control is kept away from levels that overflow a VC0706's
// 64 KB buffer.

#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::ptc {

class Compression {
public:
    explicit Compression(DriverState& state)
        : state_{state}, overflow_{state.context, "overflow", {Ladder::lasting("more compression")}}
    {
    }

    /// Call when the camera may have restarted, so that the next level is sent even if it is
    /// unchanged.
    void forget() { sent_level_.reset(); }
    /// Sets the user's level. Throws Error::Kind::refused.
    void set(int level);
    [[nodiscard]] int steps() const;
    /// Sets the level for a step of rate control. Step 0 gives the best picture.
    void set_step(int step, const Format& size);
    /// Sends the last level again, after a reset.
    void reapply();

    /// Records that the present level gave a complete picture of this size.
    void note_picture(std::size_t bytes);
    /// Call when a capture gave no complete picture. Returns the error to report if the compression
    /// level is the likely cause.
    std::optional<Error> diagnose(bool has_overflowed, const Format& size);

private:
    void send(int level);

    DriverState& state_;
    /// While its remedy is in force, rate control keeps to SizeHistory::floor.
    Ladder overflow_;
    /// The level that the camera is known to have now.
    std::optional<int> sent_level_;
    std::optional<int> wanted_level_;
    bool is_rate_controlled_ = false;
    bool is_refused_ = false;
    /// The level that the last overflow warning named.
    std::optional<int> warned_of_;

    /// The results so far at one picture size.
    struct SizeHistory {
        Format size{};
        /// A lower level is expected to overflow.
        int floor = 0;
        /// The level and the length of the last complete picture.
        int good_level = 0;
        std::size_t good_bytes = 0;
    } history_;
};

}  // namespace serialcam::ptc
