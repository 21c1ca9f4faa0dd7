// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/connector.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::legacy {
namespace {

constexpr Duration short_break = 20ms;
constexpr Duration break_recovery = 10ms;
constexpr Duration boot_time = 1s;

}  // namespace

Connector::Connector(Context& context, Exchange& exchange, SpeedUp& speed_up)
    : context_{context}, exchange_{exchange}, speed_up_{speed_up}, search_{context},
      no_reply_ladder_{context,
                       "no-reply",
                       {{.name = "ask-again"},
                        {.name = "long-break",
                         .remedy = [this] { reset_with_break(long_break); },
                         .applies = [this] { return may_break(); },
                         .kind = Ladder::Kind::lasting}}}
{
}

bool Connector::may_break() const
{
    // A break resets the camera to 115200 baud, so send none if the user has given another rate.
    const int given = context_.settings.number("baud");
    return context_.channel.controls_line() && (given == 0 || given == reset_baud);
}

Duration Connector::usual_break() const
{
    return no_reply_ladder_.level() > 0 ? long_break : short_break;
}

void Connector::reset_with_break(Duration length)
{
    context_.channel.send_break(length);
    context_.channel.pause(break_recovery);
}

std::vector<int> Connector::rates() const
{
    // Not every link carries the break, so the other rates are tried too. A camera that has
    // answered before can only be at a rate that was used since.
    auto rates = baud_rates();
    const int ceiling = context_.settings.number("max-baud");
    std::erase_if(rates, [&](int rate) {
        const bool used = rate == speed_up_.initial_baud() ||
                          (rate > speed_up_.initial_baud() && rate <= ceiling);
        return rate == reset_baud || (has_found_ && !used);
    });
    rates.push_back(reset_baud);
    std::ranges::reverse(rates);
    return rates;
}

bool Connector::ping_first(Duration timeout)
{
    // The camera can take bytes at a wrong rate for any command. So before other rates are tried,
    // wait at the likeliest rate for as long as the slowest link would need.
    auto& channel = context_.channel;
    if (!std::exchange(has_pinged_, true) && !channel.timing().is_measured()) {
        timeout = std::max(timeout, LinkTiming::slowest_trip);
    }
    bool answered = exchange_.ping(timeout, false);
    while (!answered && no_reply_ladder_.climb()) {
        channel.stopwatch().restart();
        answered = exchange_.ping(std::min(context_.timeout(), channel.allow(400ms)), true);
    }
    if (answered) {
        no_reply_ladder_.succeeded();
    }
    return answered;
}

void Connector::search()
{
    if (may_break()) {
        reset_with_break(usual_break());
    }
    exchange_.forget();
    std::vector<int> pinged_rates;
    const auto ping = [&](Duration timeout) {
        const bool again = std::ranges::count(pinged_rates, context_.channel.baud()) > 0;
        pinged_rates.push_back(context_.channel.baud());
        return pinged_rates.size() == 1 ? ping_first(timeout) : exchange_.ping(timeout, again);
    };
    try {
        search_.find({.rates = rates(),
                      .boot = boot_time,
                      .advice = "The camera must be on, and is deaf while it loads a picture.",
                      .ping = ping});
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::silent || !exchange_.echoes()) {
            throw;
        }
        throw Error{error.origin(), error.what(),
                    " The port echoes what it is sent: unless the adapter does that, it answers "
                    "like a modem."};
    }
    has_found_ = true;
}

void Connector::connect()
{
    // The two rates above 115200 are not known to work. If the camera is lost at one of them, the
    // break of the next search brings it back.
    for (int tries = 0;; ++tries) {
        search();
        try {
            speed_up_.raise();
            return;
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::silent || tries == 2) {
                throw;
            }
        }
    }
}

void Connector::restore()
{
    auto& channel = context_.channel;
    if (!speed_up_.is_raised()) {
        return;
    }
    if (exchange_.is_unfinished()) {
        // Only a break ends a load or a read at once.
        if (speed_up_.initial_baud() == reset_baud) {
            const int fast = channel.baud();
            reset_with_break(usual_break());
            if (channel.drain(channel.gap(), channel.allow(3 * channel.gap()))) {
                channel.set_baud(reset_baud);
                if (exchange_.ping(channel.allow(100ms), false)) {
                    return;
                }
                channel.set_baud(fast);
            }
        }
        channel.drain(channel.allow(channel.gap()), channel.allow(2s));
    }
    speed_up_.restore();
}

}  // namespace serialcam::legacy
