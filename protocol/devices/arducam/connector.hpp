// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/arducam/capabilities.hpp"
#include "protocol/devices/arducam/exchange.hpp"
#include "protocol/driver/baud_search.hpp"

namespace serialcam::arducam {

/// Finds a board that may be starting, or streaming at either rate, and leaves it listening.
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
    /// Returns whether a stream was found, and stopped.
    bool find_slow_stream();
    bool ping(Duration timeout);
    void stop_stream_at_each_rate();
    /// Stops a stream that was left running, and greets the quiet board.
    bool stop_stream_and_ping();
    /// For an answer that may be a late one to an earlier question.
    bool drain_late_answers();
    void await_camera();
    void confirm_description();

    Context& context_;
    Exchange& exchange_;
    BaudSearch search_;
    int likely_baud_ = 115200;
    std::size_t pings_ = 0;
    Bytes description_;
    std::optional<Time> text_since_;
    Time answered_at_;
    /// Until then, a question that was given up on or repeated may still be answered.
    Time late_until_;
};

}  // namespace serialcam::arducam
