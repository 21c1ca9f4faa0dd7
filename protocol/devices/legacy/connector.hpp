// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Connects to a Dimera in whatever state it was left: sends a break, searches the baud rates, and
// raises the rate if the user allows. On closing, it puts the rate back.

#pragma once

#include "protocol/devices/legacy/exchange.hpp"
#include "protocol/driver/baud_search.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/driver/speed_up.hpp"

namespace serialcam::legacy {

/// libgphoto2's break of 250 ms, with a margin. Whether a real camera accepts less is not known.
inline constexpr Duration long_break = 300ms;

class Connector {
public:
    Connector(Context& context, Exchange& exchange, SpeedUp& speed_up);

    /// Finds the camera, and raises the rate as far as the user allows.
    void connect();
    /// Puts the rate back. It may follow a cancelled exchange.
    void restore();

private:
    void search();
    [[nodiscard]] std::vector<int> rates() const;
    /// The first ping of a search. It waits longer than the others, and is repeated with the
    /// remedies of `no_reply_ladder_`.
    bool ping_first(Duration timeout);
    [[nodiscard]] bool may_break() const;
    /// A short break, unless only a long one has worked.
    [[nodiscard]] Duration usual_break() const;
    void reset_with_break(Duration length);

    Context& context_;
    Exchange& exchange_;
    SpeedUp& speed_up_;
    BaudSearch search_;
    Ladder no_reply_ladder_;
    bool has_pinged_ = false;
    bool has_found_ = false;
};

}  // namespace serialcam::legacy
