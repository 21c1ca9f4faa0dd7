// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds the baud rate at which a device answers, by pinging it at each rate. Drivers use it to
// connect, and the probe uses it to look for any device.

#pragma once

#include "protocol/driver/driver.hpp"
#include "protocol/image/jpeg.hpp"

namespace serialcam {

/// It remembers the rate and tries that first next time, so keep it as long as the driver.
class BaudSearch {
public:
    struct Device {
        /// The rates that this device type uses, the likeliest first.
        std::vector<int> rates{};
        /// How long after the port opens the device may still be starting.
        Duration boot{};
        /// Follows the rates in the error message: " (address 0)".
        std::string detail{};
        /// Follows the advice to check power and wiring.
        std::string advice{};
        /// Sends a harmless query, and says whether the device answered within `timeout`.
        std::function<bool(Duration timeout)> ping{};
        /// Whether noise could be a piece of a picture, whose end is worth a longer wait.
        bool (*resembles_picture)(ByteView) = resembles_jpeg_scan;
    };

    explicit BaudSearch(Context& context) : context_{context} {}

    /// Leaves the channel at the device's rate, and measures the link's round trip. It obeys the
    /// `baud` setting, and waits for the end of a transfer that an earlier program left running.
    /// Throws Error::Kind::silent or wrong_device.
    void find(const Device& device);

private:
    [[nodiscard]] std::vector<int> candidates(const Device& device) const;
    [[nodiscard]] Duration timeout_at(int rate, std::size_t choices) const;
    /// Pings at each rate once. Returns whether the device is found.
    bool try_rates(const Device& device, const std::vector<int>& rates);
    bool ping(const Device& device, Duration timeout);
    /// Whether an answer at `rate` is that of the device found before, which needs no confirming.
    bool is_reconnection(int rate);
    /// Checks that the last answer was not a late one to an earlier ping, and records its round
    /// trip.
    bool confirm(const Device& device, Duration timeout, bool may_be_late);
    /// Waits for late answers, and then tries every rate as if the link were the slowest.
    bool try_slowly(const Device& device, const std::vector<int>& rates);
    /// Waits for a device that is sending to fall quiet. Returns whether it was sending.
    bool wait_for_quiet(const Device& device, const std::vector<int>& rates);

    Context& context_;
    std::optional<int> found_;
    std::optional<Time> reconnected_at_;
    std::int64_t useful_at_reconnection_ = 0;
    /// The rest is the state of one find(): the time spent on noise, whether the last pass over the
    /// rates met noise, and whether anything but echo has come.
    Duration noise_time_{};
    bool met_noise_ = false;
    bool has_heard_ = false;
    /// Until this time, a ping that has timed out may still be answered.
    Time late_until_;
};

}  // namespace serialcam
