#include "protocol/devices/ptc/connector.hpp"

#include "protocol/devices/ptc/sweep.hpp"
#include "protocol/driver/probe_hooks.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {

Finder::Found Finder::find()
{
    auto& context = unit_.context;
    auto& exchange = unit_.exchange;
    const auto started_at = unit_.now();
    const auto bytes_before = context.counters.bytes.load();
    std::vector<int> rates{115200, 38400, 57600, 19200, 9600, 230400, 460800, 921600};
    if (!has_found_ || unit_.model.family == Family::linksprite) {
        rates.insert(rates.end(), linksprite_rates.begin(), linksprite_rates.end());
    }
    Signs signs;
    auto version = search(rates, signs);
    // A banner at a rate that we were not on is missed, but then the camera was quiet for a while.
    const bool was_quiet = unit_.now() > started_at + 1s && !exchange.is_far() &&
                           context.counters.bytes < bytes_before + 256 &&
                           std::ranges::count(linksprite_rates, unit_.channel.baud()) == 0;
    auto text = confirm_version(std::move(version));
    exchange.set_tells_version(!text.empty());
    has_found_ = true;
    reset_at_ = unit_.channel.baud();
    return {std::move(text), exchange.take_banner() || signs.banner_at || was_quiet};
}

std::string Finder::search(const std::vector<int>& rates, Signs& signs)
{
    auto& exchange = unit_.exchange;
    auto& channel = unit_.channel;
    std::optional<std::string> version;
    const auto ping = [&](Duration patience) {
        version = exchange.hail(patience);
        if (!version && channel.stopwatch().has_heard()) {
            ++signs.stirs;
            // It may be a banner, whose end the search would throw away.
            exchange.hear_out();
        }
        if (exchange.take_banner()) {
            signs.banner_at = channel.baud();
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
                          .detail = concat(" (address ", static_cast<int>(unit_.address()), ")"),
                          .advice = "If the camera has another address, 'serialcam probe "
                                    "--scan-bus' finds it.",
                          .ping = ping});
            return version.value_or("");
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::silent) {
                throw;
            }
            // The camera may have started only as the search ended.
            if (is_first && !channel.bus_client().is_shared() && go_to(signs.banner_at) &&
                exchange.hail(unit_.context.timeout())) {
                continue;
            }
            if (is_first && !has_found_ && signs.stirs == 0 && revive()) {
                continue;
            }
            // A unit that has hung may still obey a reset. One is enough for a whole outage.
            if (!signs.banner_at && signs.stirs != 1 &&
                go_to(std::exchange(reset_at_, std::nullopt))) {
                unit_.context.listener.log("no reply: trying reset");
                exchange.attempt(unit_.reset_command(), channel.allow(30ms));
            }
            throw explain(error, rates, signs);
        }
    }
}

bool Finder::revive()
{
    auto& channel = unit_.channel;
    const int given = unit_.context.settings.number("baud");
    const bool has_one_rate = given != 0 || !channel.controls_line();
    for (const int rate : has_one_rate ? std::vector{given} : std::vector{38400, 115200}) {
        if (channel.bus_client().is_shared() || !try_probe_rate(channel, rate)) {
            continue;
        }
        const auto reply =
            unit_.exchange.attempt(reset(unit_.address(), Family::vga), channel.allow(60ms));
        if (reply && reply->done) {
            unit_.context.listener.log("no reply, but to a reset");
            unit_.context.remedies.note("no-reply", "reset");
            unit_.exchange.await_banner(unit_.now() + boot_time);
            return true;
        }
    }
    return false;
}

std::string Finder::confirm_version(std::string first)
{
    // Nothing but a second reading shows a damaged text. A refusal may be the work of the garbage
    // that the wrong rates left in the camera's input.
    const auto& known = unit_.evidence.version;
    const auto blank_limit = [&] {
        return !first.empty() ? 4 : !has_found_ ? 2 : known.empty() ? 1 : 4;
    };
    for (int tries = 0, blanks = 0; tries < 8 && blanks < blank_limit(); ++tries) {
        const auto reply =
            unit_.exchange.attempt(get_version(unit_.address()), unit_.context.timeout());
        auto text = reply ? printable(reply->data) : "";
        if (text.empty()) {
            ++blanks;
        } else if (text == first) {
            return text;
        } else {
            first = std::move(text);
        }
    }
    for (int tries = 0; tries < 3 && first.empty(); ++tries) {
        if (unit_.exchange.hail(unit_.context.timeout())) {
            return first;
        }
    }
    if (has_found_ && !first.empty() && first == known) {
        return first;
    }
    throw Error{Error::Kind::silent, "The camera on ", unit_.channel.name(),
                " answers only now and then. Check the cable and the power supply."};
}

Error Finder::explain(const Error& silence, const std::vector<int>& rates, const Signs& signs)
{
    auto& channel = unit_.channel;
    const int address = static_cast<int>(unit_.address());
    // On a bus, it may all be another camera's doing.
    if (channel.bus_client().is_shared()) {
        return silence;
    }
    if (!has_found_) {
        const int given = unit_.context.settings.number("baud");
        const auto other = ask_lone_address(unit_.context, given != 0 ? std::vector{given} : rates);
        if (other && other != address) {
            return Error{Error::Kind::silent, concat("No reply from ", channel.name(), " (address ",
                                                     address, "), but a camera there has address ",
                                                     *other, ". Set address=", *other, ".")};
        }
    }
    const auto* const wire = "Check the wire from the adapter's TX to the camera's RX.";
    if (signs.banner_at) {
        return Error{Error::Kind::silent, concat("The camera on ", channel.name(),
                                                 " sends its start-up banner, but hears nothing. ",
                                                 wire, " If its address is not ", address,
                                                 ", 'serialcam probe --scan-bus' finds it.")};
    }
    // Something that answers at a wrong rate does so at every pass.
    if (signs.stirs == 1) {
        return Error{Error::Kind::silent, silence.what(),
                     " Bytes came only once, like the banner of a camera that starts and then "
                     "hears nothing. ",
                     wire};
    }
    return silence;
}

}  // namespace serialcam::ptc
