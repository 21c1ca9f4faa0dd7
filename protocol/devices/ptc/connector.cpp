// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/connector.hpp"

#include "protocol/devices/ptc/sweep.hpp"
#include "protocol/driver/agreement.hpp"
#include "protocol/driver/probe_hooks.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {

Connector::Found Connector::connect()
{
    auto& context = state_.context;
    auto& exchange = state_.exchange;
    const auto started_at = state_.now();
    const auto bytes_before = context.counters.bytes.load();
    std::vector<int> rates{115200, 38400, 57600, 19200, 9600, 230400, 460800, 921600};
    if (!has_found_ || state_.model.family == Family::linksprite) {
        rates.insert(rates.end(), linksprite_rates.begin(), linksprite_rates.end());
    }
    SearchNotes notes;
    auto version = search(rates, notes);
    // A boot banner is missed if we were at another rate. So a camera that was nearly silent for
    // over 1 s before it answered is also taken to have been booting.
    const bool was_quiet = state_.now() > started_at + 1s && !exchange.has_long_round_trip() &&
                           context.counters.bytes < bytes_before + 256 &&
                           std::ranges::count(linksprite_rates, state_.channel.baud()) == 0;
    auto text = confirm_version(std::move(version));
    exchange.set_tells_version(!text.empty());
    has_found_ = true;
    last_answer_baud_ = state_.channel.baud();
    return {std::move(text), exchange.take_banner() || notes.banner_baud || was_quiet};
}

std::string Connector::search(const std::vector<int>& rates, SearchNotes& notes)
{
    auto& exchange = state_.exchange;
    auto& channel = state_.channel;
    std::optional<std::string> version;
    const auto ping = [&](Duration timeout) {
        version = exchange.ping(timeout);
        if (!version && channel.stopwatch().has_heard()) {
            ++notes.pings_with_noise;
            // The bytes may be a boot banner. Read to its end before the search discards them.
            exchange.read_until_quiet();
        }
        if (exchange.take_banner()) {
            notes.banner_baud = channel.baud();
        }
        return version.has_value();
    };
    const auto go_to = [&](std::optional<int> rate) {
        return rate && try_probe_rate(channel, *rate);
    };
    for (bool is_first = true;; is_first = false) {
        try {
            search_.find({.rates = rates,
                          .boot = boot_time,
                          .detail = concat(" (address ", static_cast<int>(state_.address()), ")"),
                          .advice = "If the camera has another address, 'serialcam probe "
                                    "--scan-bus' finds it.",
                          .ping = ping});
            return version.value_or("");
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::silent) {
                throw;
            }
            // The camera may have started only as the search ended.
            if (is_first && !channel.bus_client().is_shared() && go_to(notes.banner_baud) &&
                exchange.ping(state_.context.timeout())) {
                continue;
            }
            if (is_first && !has_found_ && notes.pings_with_noise == 0 && try_blind_reset()) {
                continue;
            }
            // A camera that has hung may still obey a reset. Only one is sent for each outage.
            if (!notes.banner_baud && notes.pings_with_noise != 1 &&
                go_to(std::exchange(last_answer_baud_, std::nullopt))) {
                state_.context.listener.log("no reply: trying reset");
                exchange.attempt(state_.reset_command(), channel.allow(30ms));
            }
            throw diagnose(error, rates, notes);
        }
    }
}

bool Connector::try_blind_reset()
{
    auto& channel = state_.channel;
    const int given = state_.context.settings.number("baud");
    const bool has_one_rate = given != 0 || !channel.controls_line();
    for (const int rate : has_one_rate ? std::vector{given} : std::vector{38400, 115200}) {
        if (channel.bus_client().is_shared() || !try_probe_rate(channel, rate)) {
            continue;
        }
        const auto reply =
            state_.exchange.attempt(reset(state_.address(), Family::vga), channel.allow(60ms));
        if (reply && reply->succeeded) {
            state_.context.listener.log("no reply, but to a reset");
            state_.context.remedies.note("no-reply", "reset");
            state_.exchange.await_banner(state_.now() + boot_time);
            return true;
        }
    }
    return false;
}

std::string Connector::confirm_version(std::string first)
{
    // The version has no checksum, so only a second reading shows damage. A refusal is not final
    // either: pings at wrong rates may have left garbage in the camera's input.
    Agreement<std::string> version{std::move(first)};
    const auto& known = state_.evidence.version;
    const auto blank_limit = [&] {
        return !version.latest().empty() ? 4 : !has_found_ ? 2 : known.empty() ? 1 : 4;
    };
    for (int tries = 0, blanks = 0; tries < 8 && blanks < blank_limit(); ++tries) {
        const auto reply =
            state_.exchange.attempt(get_version(state_.address()), state_.context.timeout());
        const auto text = reply ? printable(reply->data) : "";
        if (text.empty()) {
            ++blanks;
        } else if (version.add(text)) {
            return text;
        }
    }
    for (int tries = 0; tries < 3 && version.latest().empty(); ++tries) {
        if (state_.exchange.ping(state_.context.timeout())) {
            return version.latest();
        }
    }
    if (has_found_ && !version.latest().empty() && version.latest() == known) {
        return version.latest();
    }
    throw Error{Error::Kind::silent, "The camera on ", state_.channel.name(),
                " answers only now and then. Check the cable and the power supply."};
}

Error Connector::diagnose(const Error& silence, const std::vector<int>& rates,
                          const SearchNotes& notes)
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
    if (notes.banner_baud) {
        return Error{Error::Kind::silent, concat("The camera on ", channel.name(),
                                                 " sends its start-up banner, but hears nothing. ",
                                                 wire, " If its address is not ", address,
                                                 ", 'serialcam probe --scan-bus' finds it.")};
    }
    // A device that answers at a wrong rate makes noise in every pass of the search. Noise that
    // came only once is more likely a boot banner.
    if (notes.pings_with_noise == 1) {
        return Error{Error::Kind::silent, silence.what(),
                     " Bytes came only once, like the banner of a camera that starts and then "
                     "hears nothing. ",
                     wire};
    }
    return silence;
}

}  // namespace serialcam::ptc
