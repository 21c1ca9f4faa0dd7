// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/baud_search.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {
namespace {

constexpr Duration quick_timeout = 80ms;
/// Answers in a row within this time cannot be late answers to different earlier pings, because
/// those were sent a whole timeout apart.
constexpr Duration prompt_answer = 40ms;
/// How long to wait for noise to end. It is longer than any read of our drivers, since the noise
/// may be the rest of a read by a program that was just restarted.
constexpr Duration noise_limit = 6s;
/// The same limit for bytes that look like a picture: another program may have asked for a whole
/// one.
constexpr Duration leftover_limit = 60s;
constexpr Duration sample_time = 600ms;

/// The longest round trip of a link with jitter, on which one has taken `trip`.
Duration with_jitter(Duration trip)
{
    return std::min(trip * 3 / 2, LinkTiming::slowest_trip);
}

}  // namespace

std::vector<int> BaudSearch::candidates(const Device& device) const
{
    const int given = context_.settings.number("baud");
    if (!context_.channel.controls_line()) {
        return {given};
    }
    auto rates = device.rates;
    auto& bus_client = context_.channel.bus_client();
    // On a shared bus, start from the known rate. Other cameras must not wait while a dead device
    // is pinged at every rate.
    if (const int start = given == 0 && bus_client.is_shared() ? found_.value_or(0) : given;
        start != 0) {
        // A killed process may have left the device at any rate that it was allowed to use.
        const auto& settings = context_.settings;
        const int ceiling = settings.has("max-baud") ? settings.number("max-baud") : 0;
        std::erase_if(rates, [&](int rate) { return rate <= start || rate > ceiling; });
        rates.insert(rates.begin(), start);
    }
    if (const auto likely = std::ranges::find(rates, found_.value_or(bus_client.last_found().baud));
        likely != rates.end()) {
        std::rotate(rates.begin(), likely, likely + 1);
    }
    return rates;
}

bool BaudSearch::wait_for_quiet(const Device& device, const std::vector<int>& rates)
{
    auto& channel = context_.channel;
    const auto start = context_.clock.now();
    const auto quiet = 3 * channel.gap();
    channel.discard();
    for (std::size_t turn = 0, sample = 0;; channel.discard(), ++sample) {
        const auto sampled_at = context_.clock.now();
        while (context_.clock.now() < sampled_at + sample_time &&
               channel.pending().size() < 65536) {
            if (!channel.fill_lazily(quiet)) {
                const bool was_sending = sample > 0 || !channel.pending().empty();
                noise_time_ += context_.clock.now() - sampled_at;
                channel.discard();
                return was_sending;
            }
        }
        if (!device.resembles_picture(channel.pending())) {
            noise_time_ += std::max<Duration>(context_.clock.now() - sampled_at, 10ms);
            channel.try_baud(rates[turn++ % rates.size()]);
        }
        if (noise_time_ > noise_limit || context_.clock.now() > start + leftover_limit) {
            throw Error{Error::Kind::wrong_device, channel.name(),
                        " sends bytes without end and answers nothing. Check that this is the "
                        "right port and device, and that the line is not picking up noise."};
        }
    }
}

Duration BaudSearch::timeout_at(int rate, std::size_t choices) const
{
    const std::chrono::milliseconds allowed{context_.settings.number("timeout")};
    const bool is_likely =
        choices == 1 || rate == found_ || rate == context_.channel.bus_client().last_found().baud;
    auto timeout = is_likely ? allowed : std::min<Duration>(quick_timeout, allowed);
    if (context_.channel.bus_client().is_shared()) {
        timeout = std::min<Duration>(timeout, allowed / 2);
    }
    return context_.channel.allow(timeout);
}

bool BaudSearch::ping(const Device& device, Duration timeout)
{
    heard_at_ = heard_at();
    context_.channel.stopwatch() = {};
    const int rate = context_.channel.known_baud();
    const auto asked_at = context_.clock.now();
    const bool answered = device.ping(timeout);
    if (!answered) {
        late_until_ = asked_at + LinkTiming::slowest_trip;
        unanswered_.push_back({rate, asked_at});
    }
    return answered;
}

std::optional<Time> BaudSearch::heard_at() const
{
    return heard_at_ ? heard_at_ : context_.channel.stopwatch().heard_at();
}

void BaudSearch::accept(int rate)
{
    found_ = rate;
    context_.channel.bus_client().set_last_found({rate, context_.channel.timing()});
}

bool BaudSearch::is_reconnection(int rate)
{
    // If the device was lost again within 10 s with nothing useful done, the link may have become
    // slower. Return false, so that it is measured again.
    const auto now = context_.clock.now();
    const auto last = std::exchange(reconnected_at_, now);
    const bool is_known = rate == found_ && context_.channel.timing().is_measured();
    if (!is_known ||
        (last && now < *last + 10s && context_.counters.useful_ns == useful_at_reconnection_)) {
        reconnected_at_.reset();
        return false;
    }
    useful_at_reconnection_ = context_.counters.useful_ns;
    return true;
}

bool BaudSearch::confirm(const Device& device, Duration timeout, bool may_be_late)
{
    auto& channel = context_.channel;
    const auto is_prompt = [&] {
        return channel.stopwatch().reading().value_or(0s) <= channel.allow(prompt_answer);
    };
    const int prompt_answers = device.answers_per_ping + 1;
    int prompt = !may_be_late ? prompt_answers : is_prompt() ? 1 : 0;
    // The answer was to this ping or an earlier one, so the round trip is no longer than this.
    const auto longest_trip =
        unanswered_.empty() ? LinkTiming::slowest_trip
                            : with_jitter(context_.clock.now() - unanswered_.front().asked_at);
    for (int tries = 0; tries < prompt_answers && prompt < prompt_answers; ++tries) {
        if (!ping(device, timeout)) {
            if (!possibly_answered().empty()) {
                return false;
            }
            break;
        }
        prompt = is_prompt() ? prompt + 1 : 0;
    }
    if (prompt < prompt_answers) {
        const auto before = channel.timing();
        channel.timing().assume_slowest();
        channel.drain(longest_trip, 2 * LinkTiming::slowest_trip);
        if (!ping(device, context_.timeout())) {
            channel.timing() = before;
            return false;
        }
    }
    channel.timing().record_trip(channel.stopwatch().reading().value_or(0s));
    return true;
}

bool BaudSearch::try_rates(const Device& device, const std::vector<int>& rates)
{
    auto& channel = context_.channel;
    met_noise_ = false;
    for (const int rate : rates) {
        if (rate == context_.settings.number("baud")) {
            channel.set_baud(rate);
        } else if (!channel.try_baud(rate)) {
            continue;
        }
        if (const auto known = channel.bus_client().last_found().timing;
            known.is_measured() && channel.bus_client().is_shared()) {
            channel.timing() = known;
        }
        const auto timeout = timeout_at(rate, rates.size());
        const bool may_be_late = context_.clock.now() < late_until_;
        if (ping(device, timeout) &&
            (is_reconnection(rate) || confirm(device, timeout, may_be_late))) {
            accept(rate);
            return true;
        }
        if (channel.stopwatch().has_heard() && wait_for_quiet(device, rates)) {
            met_noise_ = true;
        }
        if (follow_late_answer(device, rates)) {
            return true;
        }
        channel.yield();
    }
    return false;
}

std::vector<BaudSearch::Ping> BaudSearch::possibly_answered() const
{
    std::vector<Ping> pings;
    const auto heard = heard_at();
    for (const auto& ping :
         std::span{unanswered_}.first(std::min(late_candidates_, unanswered_.size()))) {
        if (heard && *heard > ping.asked_at + prompt_answer &&
            *heard < ping.asked_at + LinkTiming::slowest_trip &&
            (pings.empty() || ping.rate != pings.back().rate)) {
            pings.push_back(ping);
        }
    }
    return pings;
}

bool BaudSearch::follow_late_answer(const Device& device, const std::vector<int>& rates)
{
    auto& channel = context_.channel;
    const auto pings = possibly_answered();
    if (pings.empty()) {
        return false;
    }
    late_candidates_ = 0;
    context_.listener.log("something has answered late");
    const auto heard = *heard_at();
    // After the first pass over the rates, the device may have heard a second ping. Wait for that
    // answer too, or it would be taken for the answer to the next ping.
    if (unanswered_.size() > rates.size()) {
        channel.pause(with_jitter(heard - pings.front().asked_at));
        channel.drain(channel.gap(), LinkTiming::slowest_trip);
    }
    const auto before = channel.timing();
    for (const auto& late : pings) {
        const auto trip = heard - late.asked_at;
        channel.timing().record_trip(trip);
        const auto timeout = channel.allow(quick_timeout);
        const bool answered = channel.try_baud(late.rate) && ping(device, timeout);
        channel.timing() = before;
        // An answer that takes about as long again shows that the guess was right.
        if (answered &&
            confirm(device, timeout, channel.stopwatch().reading().value_or(0s) < trip / 2)) {
            accept(late.rate);
            return true;
        }
    }
    return false;
}

bool BaudSearch::try_slowly(const Device& device, const std::vector<int>& rates)
{
    auto& channel = context_.channel;
    const auto before = channel.timing();
    // Skip the slow pass once any device was found on this link. The session tries again soon, and
    // other cameras on the bus must not wait.
    if (found_ || channel.bus_client().last_found().timing.is_measured()) {
        return false;
    }
    const auto wait = std::max(late_until_ - context_.clock.now(), context_.timeout());
    for (const auto end = context_.clock.now() + wait; context_.clock.now() < end;
         channel.discard()) {
        channel.fill_lazily(end - context_.clock.now());
    }
    if (!heard_at()) {
        return false;
    }
    context_.listener.log("something answers, but late or at another rate");
    channel.timing().assume_slowest();
    const bool is_found = try_rates(device, rates);
    if (!is_found) {
        channel.timing() = before;
    }
    return is_found;
}

void BaudSearch::find(const Device& device)
{
    auto& channel = context_.channel;
    const auto rates = candidates(device);
    noise_time_ = {};
    heard_at_.reset();
    unanswered_.clear();
    const bool may_be_slow = !channel.timing().is_measured() && channel.controls_line() &&
                             !channel.bus_client().is_shared();
    late_candidates_ = may_be_slow ? device.likely_rates : 0;
    channel.stopwatch() = {};
    // Quick passes find a healthy device at once. A slow pass follows only if some bytes have come.
    bool has_tried_slowly = false;
    for (int pass = 0;; ++pass) {
        const bool booted = context_.clock.now() >= channel.opened_at() + device.boot;
        const bool is_last = booted && (pass > 0 || found_);
        auto order = rates;
        if (is_last && !found_ && !has_tried_slowly) {
            // Go from the lowest rate up. A late answer is then received at a rate at least as high
            // as its own, and so gives some bytes, which leads to the slow pass.
            std::ranges::sort(order);
        }
        if (try_rates(device, order)) {
            return;
        }
        if (pass == 0 && device.wake && device.wake() &&
            confirm(device, channel.allow(quick_timeout), true)) {
            accept(channel.known_baud());
            return;
        }
        if (!is_last) {
            continue;
        }
        if (!std::exchange(has_tried_slowly, true) && try_slowly(device, rates)) {
            return;
        }
        if (!met_noise_ || noise_time_ > noise_limit / 2) {
            break;
        }
    }
    const auto at = rates.front() == 0
                        ? ""
                        : concat(" at ", listing_of(rates, [](int rate) { return rate; }), " baud");
    if (const auto port_holder = channel.port_holder(); !port_holder.empty()) {
        throw Error{Error::Kind::silent, "No reply from ", channel.name(), at, device.detail, ". ",
                    port_holder};
    }
    throw Error{
        Error::Kind::silent,
        "No reply from ",
        channel.name(),
        at,
        device.detail,
        ". ",
        heard_at() ? "Bytes arrive, but not in this device's protocol: check the port and the "
                     "baud rate."
                   : "Check power, and that TX and RX are crossed.",
        heard_at() || device.advice_for_silence.empty() ? "" : " " + device.advice_for_silence,
        device.advice.empty() ? "" : " ",
        device.advice};
}

}  // namespace serialcam
