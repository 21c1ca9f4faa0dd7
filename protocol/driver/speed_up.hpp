// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/driver.hpp"

#include <map>

namespace serialcam {

/// Runs the line faster than the device starts at, up to `max-baud`, for as long as that works.
class SpeedUp {
public:
    struct Device {
        /// The rates that the device can be switched to, ascending.
        std::vector<int> rates{};
        /// Asks for a rate, at the present one. Returns whether the device agreed.
        std::function<bool(int baud)> request{};
        /// Makes an exchange at the channel's rate. Returns whether it was faultless.
        std::function<bool()> verify{};
    };

    SpeedUp(Context& context, Device device);

    /// Call whenever the device has just been found, at the channel's rate.
    void raise();
    /// Call between exchanges with the fate of each block. Steps down when errors persist.
    void record(std::size_t size, bool intact);
    /// Goes back to the rate that the device started at, and warns if it cannot.
    void restore();
    /// Follows a device that has gone back by itself, as on a reset.
    void follow_reset();

    [[nodiscard]] bool is_raised() const { return baud_ > initial_baud_; }
    /// The rate that the device started at.
    [[nodiscard]] int initial_baud() const { return initial_baud_; }

private:
    bool move_to(int baud);
    void move_to_fastest();

    Context& context_;
    Device device_;
    int initial_baud_ = 0;
    /// The device's rate, which during a search is not the channel's.
    int baud_ = 0;
    int ceiling_;
    std::size_t bytes_ = 0;
    int errors_ = 0;
    /// Bytes an error at each rate that was left for its errors.
    std::map<int, std::size_t> bytes_per_error_;
    bool is_final_ = false;
};

}  // namespace serialcam
