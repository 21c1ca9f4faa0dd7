// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/first_contact.hpp"

#include "protocol/catalog.hpp"

#include <algorithm>
#include <ranges>

namespace serialcam {
namespace {

/// An Arducam Mini sends its banner only once, and most often at this rate.
constexpr int banner_rate = 921600;
/// Opening the port restarts an Arduino, whose bootloader then waits for up to 1.6 s.
constexpr Duration time_to_banner = 1700ms;
/// How long to wait for a picture from a board that has been heard already.
constexpr Duration longest_sender_pause = 11s;
/// The time in which a board that is sending, or a Dimera's answer, is heard through a USB adapter.
constexpr Duration time_to_hear = 40ms;
/// With a hint, the break is as short as the one that the Dimera's driver tries first.
constexpr Duration hinted_break = 20ms;
/// The slowest answer to a ping is that of an Arducam board with ESP-IDF.
constexpr Duration hinted_timeout = 150ms;
/// A Dimera's late answer and an adapter's echo of the break and the AT are 5 bytes. They arrive
/// while the port is at `banner_rate`, where each may turn into 5. More than that is another
/// device.
constexpr std::size_t few_bytes = 5 * 5;

}  // namespace

FirstContact::FirstContact(Context& context, Query& values)
    : context_{context}, channel_{context.channel}, values_{values},
      dimera_{*device_types().front()}
{
}

const DeviceType* FirstContact::run(int address, const std::optional<ProbeHint>& hint)
{
    // From the last, since the raw sender has the JPEG sender's settings too.
    for (const auto* const type : std::views::reverse(device_types())) {
        if (type->probe_hooks.is_named_by(values_)) {
            return type;
        }
    }
    if (hint) {
        const auto* const found = hint->type->probe_hooks.listen != nullptr
                                      ? listen(hint->baud != 0 ? hint->baud : banner_rate,
                                               context_.clock.now(), time_to_banner)
                                      : ping_hinted_type(*hint, address);
        if (found != nullptr) {
            return found;
        }
        // Bytes that were read and dropped may have been a banner, at the wrong rate. Opening the
        // port again repeats it. A gateway might refuse a second connection so soon.
        const auto kind = DeviceString::parse(channel_.name()).kind;
        if (channel_.stopwatch().has_heard() && channel_.pending().empty() &&
            kind != DeviceString::Kind::tcp && kind != DeviceString::Kind::rfc2217) {
            channel_.close_to_reopen();
            context_.open_link();
        }
    }
    return listen_and_ask_for_dimera();
}

const DeviceType* FirstContact::listen_again()
{
    return listen(banner_rate, context_.clock.now(), longest_sender_pause);
}

const DeviceType* FirstContact::listen(int first_rate, Time since, Duration wait)
{
    try {
        const auto* const sender = first_device_type([&](const DeviceType* type) {
            return type->probe_hooks.listen != nullptr &&
                   type->probe_hooks.listen(context_, values_, first_rate, since, wait);
        });
        bytes_listened_to_ = context_.counters.bytes;
        return sender;
    } catch (const Error& error) {
        // Raw pixels may also come from an Arducam Mega that was left streaming.
        const auto* const streamer =
            error.kind() == Error::Kind::wrong_device ? run_before_search_hooks() : nullptr;
        if (streamer == nullptr) {
            throw;
        }
        return streamer;
    }
}

const DeviceType* FirstContact::run_before_search_hooks()
{
    return first_device_type([this](const DeviceType* type) {
        return type->probe_hooks.before_search != nullptr && !has_ruled_out(*type) &&
               type->probe_hooks.before_search(context_);
    });
}

void FirstContact::set_listening_rate()
{
    if (const int given = context_.settings.number("baud"); given != 0) {
        channel_.set_baud(given);
    } else if (!try_probe_rate(channel_, banner_rate)) {
        channel_.try_baud(dimera_.probe_hooks.rates.front());
    }
}

bool FirstContact::is_silent_around_break(Duration length)
{
    set_listening_rate();
    if (channel_.fill(1, time_to_hear)) {
        return false;
    }
    if (channel_.controls_line()) {
        channel_.send_break(length);
        channel_.fill(2, channel_.gap());
    }
    // An adapter may echo the break as a zero byte.
    return channel_.pending().empty() || std::ranges::equal(channel_.pending(), Bytes{0});
}

bool FirstContact::dimera_answers_promptly()
{
    const auto& hooks = dimera_.probe_hooks;
    const bool has_rate = try_probe_rate(channel_, hooks.rates.front());
    channel_.stopwatch() = {};
    return has_rate && hooks.ping(context_, 0, channel_.allow(time_to_hear));
}

const DeviceType* FirstContact::ping_hinted_type(const ProbeHint& hint, int address)
{
    if (!is_silent_around_break(hinted_break)) {
        return nullptr;
    }
    const auto before = channel_.timing();
    if (!before.is_measured()) {
        channel_.timing().record_trip(hint.round_trip);
    }
    if (dimera_answers_promptly()) {
        return &dimera_;
    }
    if (!channel_.stopwatch().has_heard() && hinted_type_answers(hint, address)) {
        // Replace the remembered round trip with the time of this answer, unless that time
        // includes waking the device.
        if (hint.type->probe_hooks.wake == nullptr) {
            channel_.timing() = before;
            channel_.record_trip(channel_.stopwatch().reading().value_or(0s));
        }
        return hint.type;
    }
    channel_.timing() = before;
    channel_.discard();
    return nullptr;
}

bool FirstContact::hinted_type_answers(const ProbeHint& hint, int address)
{
    const auto& hooks = hint.type->probe_hooks;
    const int given = context_.settings.number("baud");
    const int rate = given != 0 ? given : hint.baud;
    // A unit that was switched off meanwhile must first hear its usual rate, which it then keeps.
    if (hooks.wake != nullptr && hooks.wake(context_)) {
        return true;
    }
    const auto answers_at = [&](int asked) {
        channel_.stopwatch().restart();
        return hooks.ping(context_, asked, channel_.allow(hinted_timeout));
    };
    // The Dimera has just been asked. A rate of 0 is only of use where a gateway sets the rate.
    if (hint.type == &dimera_ || (rate == 0 && channel_.controls_line()) ||
        !try_probe_rate(channel_, rate)) {
        return false;
    }
    if (answers_at(address)) {
        return true;
    }
    if (!hint.address || values_.contains("address") || !answers_at(*hint.address)) {
        return false;
    }
    values_["address"] = concat(*hint.address);
    return true;
}

const DeviceType* FirstContact::listen_and_ask_for_dimera()
{
    const auto since = context_.clock.now();
    if (is_silent_around_break(dimera_.probe_hooks.break_length)) {
        const auto bytes_before = context_.counters.bytes.load();
        const auto answer_due_at =
            context_.clock.now() + std::max(context_.timeout(), LinkTiming::slowest_trip);
        if (dimera_answers_promptly()) {
            return &dimera_;
        }
        // One wait serves both for a banner and for a Dimera on the slowest link. That answer comes
        // at the wrong rate, so it only tells that the Dimera has to be asked again.
        set_listening_rate();
        const auto until = std::max(since + time_to_banner, answer_due_at - time_to_hear);
        if (!hears_more_than(bytes_before + few_bytes, until)) {
            // The wait ends with a second AT, for a Dimera that was only just switched on.
            if (!channel_.stopwatch().has_heard() && dimera_answers_promptly()) {
                return &dimera_;
            }
            has_ruled_out_dimera_ = !channel_.stopwatch().has_heard();
            return run_before_search_hooks();
        }
        has_ruled_out_dimera_ = true;  // It never begins to send by itself.
    }
    const auto* const sender = listen(banner_rate, since, time_to_banner);
    return sender != nullptr ? sender : run_before_search_hooks();
}

bool FirstContact::hears_more_than(std::uint64_t total, Time until)
{
    while (context_.counters.bytes <= total && context_.clock.now() < until) {
        channel_.fill_more(until - context_.clock.now());
    }
    return context_.counters.bytes > total;
}

}  // namespace serialcam
