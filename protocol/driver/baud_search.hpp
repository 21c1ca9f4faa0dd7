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
        /// A late answer is looked for only at this many of the first rates, since each costs a
        /// round trip, and the bytes may have been a banner.
        std::size_t likely_rates = 2;
        /// How long after the port opens the device may still be starting.
        Duration boot{};
        /// Follows the rates in the error message: " (address 0)".
        std::string detail{};
        /// Follows the advice to check power and wiring.
        std::string advice{};
        /// Comes before `advice`, if no byte has arrived.
        std::string advice_for_silence{};
        /// Sends a harmless query, and says whether the device answered within `timeout`.
        std::function<bool(Duration timeout)> ping{};
        /// The most answers that one ping can get.
        int answers_per_ping = 1;
        /// Runs once, when one pass over the rates has found nothing. Returns whether it has woken
        /// a device, at the rate at which it leaves the channel.
        std::function<bool()> wake{};
        /// Whether noise could be a piece of a picture, whose end is worth a longer wait.
        bool (*resembles_picture)(ByteView) = resembles_jpeg_scan;
    };

    explicit BaudSearch(Context& context) : context_{context} {}

    /// Leaves the channel at the device's rate, and measures the link's round trip. It obeys the
    /// `baud` setting, and waits for the end of a transfer that an earlier program left running.
    /// Throws Error::Kind::silent or wrong_device.
    void find(const Device& device);

private:
    /// A ping that has had no answer in time.
    struct Ping {
        int rate;
        Time asked_at;
    };

    [[nodiscard]] std::vector<int> candidates(const Device& device) const;
    [[nodiscard]] Duration timeout_at(int rate, std::size_t choices) const;
    /// Pings at each rate once. Returns whether the device is found.
    bool try_rates(const Device& device, const std::vector<int>& rates);
    bool ping(const Device& device, Duration timeout);
    /// When anything but echo first came in this find().
    [[nodiscard]] std::optional<Time> heard_at() const;
    void accept(int rate);
    /// Whether an answer at `rate` is that of the device found before, which needs no confirming.
    bool is_reconnection(int rate);
    /// Checks that the last answer was not a late one to an earlier ping, and records its round
    /// trip.
    bool confirm(const Device& device, Duration timeout, bool may_be_late);
    /// If bytes have come too late for their ping: the unanswered pings, at the likeliest rates,
    /// that they may be the answer to.
    [[nodiscard]] std::vector<Ping> possibly_answered() const;
    /// Asks at the rates of those pings again, and waits as long as their answer would have taken.
    bool follow_late_answer(const Device& device, const std::vector<int>& rates);
    /// Waits for late answers, and then tries every rate as if the link were the slowest.
    bool try_slowly(const Device& device, const std::vector<int>& rates);
    /// Waits for a device that is sending to fall quiet. Returns whether it was sending.
    bool wait_for_quiet(const Device& device, const std::vector<int>& rates);

    Context& context_;
    std::optional<int> found_;
    std::optional<Time> reconnected_at_;
    std::int64_t useful_at_reconnection_ = 0;
    /// The rest is the state of one find(): the time spent on noise, whether the last pass over the
    /// rates met noise, and when bytes first came before the latest ping.
    Duration noise_time_{};
    bool met_noise_ = false;
    std::optional<Time> heard_at_;
    std::vector<Ping> unanswered_;
    /// How many of those a late answer may be for. 0 once one has been followed.
    std::size_t late_candidates_ = 0;
    /// Until this time, a ping that has timed out may still be answered.
    Time late_until_;
};

}  // namespace serialcam
