// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Implements `max-baud`: raises the baud rate above the one that the device starts at, lowers it
// for as long as errors persist, and restores it at the end.

#pragma once

#include "protocol/driver/driver.hpp"

#include "protocol/driver/doubt.hpp"
#include <map>

namespace serialcam {

class SpeedUp {
public:
    struct Device {
        /// The rates that the device can be switched to, ascending.
        std::vector<int> rates{};
        /// Sends the command for a new rate, at the present rate. Returns whether the device
        /// agreed.
        std::function<bool(int baud)> request{};
        /// Makes an exchange at the channel's rate. Returns whether it was faultless.
        std::function<bool()> verify{};
    };

    SpeedUp(Context& context, Device device);

    /// Call whenever the device has just been found, at the channel's rate.
    void raise();
    /// Call between exchanges, for each block. It lowers the rate when errors persist, and tries
    /// the faster one again when they have stopped.
    void record(std::size_t size, bool intact);
    /// Goes back to the rate that the device started at, and warns if it cannot.
    void restore();
    /// Sets the channel to the initial rate, for a device that has returned to it, as after a
    /// reset.
    void follow_reset();

    [[nodiscard]] bool is_raised() const { return baud_ > initial_baud_; }
    /// The rate that the device started at.
    [[nodiscard]] int initial_baud() const { return initial_baud_; }

private:
    bool move_to(int baud);
    void move_to_fastest();
    /// Counts the bytes that have come without an error. Returns whether a rate that was given up
    /// is due to be tried again.
    bool is_trial_due(std::size_t size, bool intact);

    Context& context_;
    Device device_;
    int initial_baud_ = 0;
    /// The device's rate, which during a search is not the channel's.
    int baud_ = 0;
    int ceiling_;
    std::size_t bytes_ = 0;
    int errors_ = 0;
    /// For each rate that was given up because of errors: how many bytes came per error.
    std::map<int, std::size_t> bytes_per_error_;
    /// The initial rate had errors too, so the rate is not lowered any more.
    bool is_final_ = false;
    Doubt doubt_;
    std::size_t clean_bytes_ = 0;
};

}  // namespace serialcam
