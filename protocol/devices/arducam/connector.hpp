// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Connects to a board on a serial line: finds its baud rate, waits for it if it is starting, stops
// a stream that was left running, and reads the camera's description.

#pragma once

#include "protocol/devices/arducam/capabilities.hpp"
#include "protocol/devices/arducam/exchange.hpp"
#include "protocol/driver/baud_search.hpp"

namespace serialcam::arducam {

inline constexpr std::array board_rates{115200, 921600};
/// A starting board spends 2 s in its bootloader, and then 1.5 s on its camera. Each has a margin
/// here.
inline constexpr Duration bootloader_time = 2300ms;
inline constexpr Duration camera_time = 1700ms;

class Connector {
public:
    Connector(Context& context, Exchange& exchange)
        : context_{context}, exchange_{exchange}, search_{context}
    {
    }

    Capabilities connect();
    /// When the board first answered.
    [[nodiscard]] Time answered_at() const { return answered_at_; }

private:
    void search();
    /// Looks for a board that is streaming with a long exposure. Returns whether one was found and
    /// stopped.
    bool find_slow_stream();
    bool ping(Duration timeout);
    void stop_stream_at_each_rate();
    /// Stops a stream that was left running. Returns whether the board then answers.
    bool stop_stream_and_ping();
    /// Reads the answers to earlier queries that may still be on their way, so that none is taken
    /// for the answer to a later one. Returns whether the board still answers.
    bool drain_late_answers();
    /// After the board's banner, waits for its message that the camera is up. Throws if it fails.
    void await_camera();
    void confirm_description();

    Context& context_;
    Exchange& exchange_;
    BaudSearch search_;
    int likely_baud_ = 115200;
    std::size_t pings_ = 0;
    Bytes description_;
    /// When text first arrived that was no answer, such as a boot ROM's.
    std::optional<Time> text_since_;
    Time answered_at_;
    /// Until this time, a query that timed out or was repeated may still be answered.
    Time late_until_;
};

}  // namespace serialcam::arducam
