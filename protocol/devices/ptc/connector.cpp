// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/connector.hpp"

#include "protocol/devices/ptc/sweep.hpp"
#include "protocol/driver/agreement.hpp"
#include "protocol/driver/probe_hooks.hpp"

#include "protocol/driver/pace.hpp"
#include <algorithm>
#include <utility>

namespace serialcam::ptc {

Connector::Connector(DriverState& state)
    : state_{state}, search_{state.context},
      no_reply_{state.context,
                "no-reply",
                {{"ask again", [this] { ask_again(); },
                  [this] {
                      return is_reset_due() ||
                             (notes_.banner_baud && !state_.channel.bus_client().is_shared());
                  }},
                 // It takes from the budget by itself, since it may reach no camera.
                 {"reset", [this] { reset_blindly(); }, [this] { return is_reset_due(); }}}},
      garbled_version_{state.context,
                       "garbled-version",
                       {Ladder::reset([this] { send_reset(state_.context.timeout()); })}}
{
}

Connector::Found Connector::connect()
{
    auto& context = state_.context;
    auto& exchange = state_.exchange;
    const auto started_at = state_.now();
    const auto bytes_before = context.counters.bytes.load();
    std::vector<int> rates{starting_rates.begin(), starting_rates.end()};
    if (has_found_ && state_.model.family != Family::linksprite) {
        rates.resize(rates.size() - linksprite_rates.size());
    }
    notes_ = {};
    missed_since_ = missed_since_.value_or(started_at);
    auto version = search(rates);
    // A boot banner is missed if we were at another rate. So a camera that was nearly silent for
    // over 1 s before it answered is also taken to have been booting.
    const bool was_quiet = state_.now() > started_at + 1s && !exchange.has_long_round_trip() &&
                           context.counters.bytes < bytes_before + 256 &&
                           std::ranges::count(linksprite_rates, state_.channel.baud()) == 0;
    auto confirmed = confirm_version(std::move(version));
    bool was_reset = false;
    while (!confirmed && garbled_version_.climb()) {
        was_reset = true;
        confirmed = confirm_version(search(rates));
    }
    if (confirmed) {
        garbled_version_.succeeded();
    }
    // The version is only a hint, so a camera that keeps garbling it is used without it.
    auto text = confirmed.value_or(state_.evidence.version);
    exchange.set_tells_version(!text.empty());
    has_found_ = true;
    missed_since_.reset();
    last_answer_baud_ = state_.channel.baud();
    return {std::move(text),
            exchange.take_banner() || notes_.banner_baud || was_quiet || was_reset};
}

std::string Connector::search(const std::vector<int>& rates)
{
    auto& exchange = state_.exchange;
    auto& channel = state_.channel;
    std::optional<std::string> version;
    const auto ping = [&](Duration timeout) {
        version = exchange.ping(timeout);
        if (!version && channel.stopwatch().has_heard()) {
            ++notes_.pings_with_noise;
            // The bytes may be a boot banner. Read to its end before the search discards them.
            exchange.read_until_quiet();
        }
        if (exchange.take_banner()) {
            notes_.banner_baud = channel.baud();
        }
        return version.has_value();
    };
    for (;;) {
        try {
            search_.find({.rates = rates,
                          .boot = boot_time,
                          .detail = concat(" (address ", static_cast<int>(state_.address()), ")"),
                          .advice = "If the camera has another address, 'serialcam probe "
                                    "--scan-bus' finds it.",
                          .ping = ping,
                          .answers_per_ping = 2});
            no_reply_.succeeded();
            return version.value_or("");
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::silent) {
                throw;
            }
            if (!revive()) {
                throw diagnose(error, rates);
            }
        }
    }
}

bool Connector::revive()
{
    is_revived_ = false;
    while (!is_revived_ && no_reply_.climb()) {
    }
    return is_revived_;
}

std::vector<int> Connector::likely_rates() const
{
    const int given = state_.context.settings.number("baud");
    if (notes_.banner_baud || has_found_) {
        return {notes_.banner_baud.value_or(last_answer_baud_)};
    }
    return given != 0 || !state_.channel.controls_line() ? std::vector{given}
                                                         : std::vector{38400, 115200};
}

bool Connector::is_reset_due() const
{
    if (notes_.banner_baud || !state_.context.budget.allows_blind_reset()) {
        return false;
    }
    // A camera that has worked may be busy with a slow picture. Bytes that came once may be the
    // banner of one that has just restarted.
    return has_found_
               ? state_.now() >= *missed_since_ + longest_wait && notes_.pings_with_noise != 1
               : notes_.pings_with_noise == 0 && !state_.channel.bus_client().is_shared();
}

void Connector::ask_again()
{
    // The camera may have started only as the search ended.
    const auto timeout = notes_.banner_baud ? state_.context.timeout() : state_.channel.allow(60ms);
    is_revived_ = std::ranges::any_of(likely_rates(), [&](int rate) {
        return try_probe_rate(state_.channel, rate) && state_.exchange.ping(timeout);
    });
}

void Connector::reset_blindly()
{
    state_.context.budget.take_blind_reset();
    is_revived_ = std::ranges::any_of(likely_rates(), [this](int rate) {
        return try_probe_rate(state_.channel, rate) && send_reset(state_.channel.allow(60ms));
    });
    if (is_revived_) {
        state_.context.budget.take_reset();
    }
}

bool Connector::send_reset(Duration timeout)
{
    const auto reply = state_.exchange.attempt(state_.reset_command(), timeout);
    if (!reply || !reply->succeeded) {
        return false;
    }
    ++state_.context.counters.resets;
    state_.exchange.await_banner(state_.now() + boot_time);
    return true;
}

std::optional<std::string> Connector::confirm_version(std::string first)
{
    // The version has no checksum, so only a second reading shows damage. A refusal is not final
    // either: pings at wrong rates may have left garbage in the camera's input.
    Agreement<std::string> version{std::move(first)};
    const auto& known = state_.evidence.version;
    const auto blank_limit = [&] {
        return !version.latest().empty() ? 4 : !has_found_ ? 2 : known.empty() ? 1 : 4;
    };
    int readings = 0;
    for (int tries = 0, blanks = 0; tries < 8 && blanks < blank_limit(); ++tries) {
        const auto reply =
            state_.exchange.attempt(get_version(state_.address()), state_.context.timeout());
        auto text = reply ? printable(reply->data) : "";
        if (text.empty()) {
            ++blanks;
            continue;
        }
        if (version.add(text)) {
            return text;
        }
        ++readings;
    }
    for (int tries = 0; tries < 3 && version.latest().empty(); ++tries) {
        if (state_.exchange.ping(state_.context.timeout())) {
            return version.latest();
        }
    }
    if (has_found_ && !version.latest().empty() && version.latest() == known) {
        return version.latest();
    }
    if (readings >= 4) {
        return std::nullopt;
    }
    throw Error{Error::Kind::silent, "The camera on ", state_.channel.name(),
                " answers only now and then. Check the cable and the power supply."};
}

Error Connector::diagnose(const Error& silence, const std::vector<int>& rates)
{
    auto& channel = state_.channel;
    const int address = static_cast<int>(state_.address());
    // On a shared bus, any banner or noise may have come from another camera.
    if (channel.bus_client().is_shared()) {
        return silence;
    }
    if (!has_found_) {
        const int given = state_.context.settings.number("baud");
        const auto other =
            query_lone_address(state_.context, given != 0 ? std::vector{given} : rates);
        if (other && other != address) {
            return Error{Error::Kind::silent, concat("No reply from ", channel.name(), " (address ",
                                                     address, "), but a camera there has address ",
                                                     *other, ". Set address=", *other, ".")};
        }
    }
    const auto* const wire = "Check the wire from the adapter's TX to the camera's RX.";
    if (notes_.banner_baud) {
        return Error{Error::Kind::silent, concat("The camera on ", channel.name(),
                                                 " sends its start-up banner, but hears nothing. ",
                                                 wire, " If its address is not ", address,
                                                 ", 'serialcam probe --scan-bus' finds it.")};
    }
    // A device that answers at a wrong rate makes noise in every pass of the search. Noise that
    // came only once is more likely a boot banner.
    if (notes_.pings_with_noise == 1) {
        return Error{Error::Kind::silent, silence.what(),
                     " Bytes came only once, like the banner of a camera that starts and then "
                     "hears nothing. ",
                     wire};
    }
    return silence;
}

}  // namespace serialcam::ptc
