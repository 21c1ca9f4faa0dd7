// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The rate of the SPI clock: the user's or 8 MHz, halved for as long as the wires make errors.

#pragma once

#include "protocol/driver/ladder.hpp"

namespace serialcam::arducam {

/// Each function that changes the rate also sets it on the channel.
class SpiClock {
public:
    explicit SpiClock(Context& context);

    /// Sets the channel to the present rate. Throws Error::Kind::invalid for a `baud` that is too
    /// low.
    void apply();
    [[nodiscard]] int rate() const { return rates_.at(ladder_.level()); }
    [[nodiscard]] int slowest() const { return rates_.back(); }

    /// Goes to a slower rate. If there is none, goes back to the last that was kept, and returns
    /// false.
    bool try_slower();
    /// Keeps the rate that try_slower() has found, and warns of it.
    void keep();
    /// Call for each good picture. Returns whether a faster rate is now on trial.
    bool note_picture();

private:
    Context& context_;
    /// By the ladder's level.
    std::vector<int> rates_;
    Ladder ladder_;
    /// The slowest rate that a warning has named.
    int warned_of_;
};

}  // namespace serialcam::arducam
