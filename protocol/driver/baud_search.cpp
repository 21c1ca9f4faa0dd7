#include "protocol/driver/baud_search.hpp"

#include <algorithm>

namespace serialcam {
namespace {

constexpr Duration quick_patience = 80ms;
/// Longer than any read of ours, which a restarted program may meet the rest of.
constexpr Duration noise_limit = 6s;
/// For bytes that look like a picture: another program may have asked for a whole one.
constexpr Duration leftover_limit = 60s;
constexpr Duration sample_time = 600ms;

}  // namespace

std::vector<int> BaudSearch::candidates(const Device& device) const
{
    const int given = context_.settings.number("baud");
    if (!context_.channel.controls_line()) {
        return {given};
    }
    auto rates = device.rates;
    auto& seat = context_.channel.seat();
    // Neighbours on a bus should not wait while a dead device is sought at every rate.
    if (const int start = given == 0 && seat.is_shared() ? found_.value_or(0) : given; start != 0) {
        // A killed process may have left the device at any rate that it was allowed to use.
        const auto& settings = context_.settings;
        const int ceiling = settings.has("max-baud") ? settings.number("max-baud") : 0;
        std::erase_if(rates, [&](int rate) { return rate <= start || rate > ceiling; });
        rates.insert(rates.begin(), start);
    }
    if (const auto likely = std::ranges::find(rates, found_.value_or(seat.usual_baud()));
        likely != rates.end()) {
        std::rotate(rates.begin(), likely, likely + 1);
    }
    return rates;
}

bool BaudSearch::outlast_noise(const Device& device, const std::vector<int>& rates)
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
                noise_ += context_.clock.now() - sampled_at;
                channel.discard();
                return was_sending;
            }
        }
        if (!device.resembles_picture(channel.pending())) {
            noise_ += std::max<Duration>(context_.clock.now() - sampled_at, 10ms);
            channel.try_baud(rates[turn++ % rates.size()]);
        }
        if (noise_ > noise_limit || context_.clock.now() > start + leftover_limit) {
            throw Error{Error::Kind::wrong_device, channel.name(),
                        " sends bytes without end and answers nothing. Check that this is the "
                        "right port and device, and that the line is not picking up noise."};
        }
    }
}

void BaudSearch::find(const Device& device)
{
    auto& channel = context_.channel;
    const auto rates = candidates(device);
    const auto bytes_before = context_.counters.bytes.load();
    noise_ = {};
    for (int pass = 0;; ++pass) {
        const bool booted = context_.clock.now() >= channel.opened_at() + device.boot;
        bool disturbed = false;
        for (const int rate : rates) {
            // A quick pass finds a healthy device at once; a patient one finds a slow gateway.
            auto patience = std::min(quick_patience, context_.timeout());
            if (rates.size() == 1 || rate == found_) {
                patience = context_.timeout();
            } else if (!found_ && pass == 1) {
                patience = context_.timeout() / 2;
            }
            if (channel.seat().is_shared()) {
                patience = std::min(patience, context_.timeout() / 2);
            }
            if (rate == context_.settings.number("baud")) {
                channel.set_baud(rate);
            } else if (!channel.try_baud(rate)) {
                continue;
            }
            const auto heard = context_.counters.bytes.load();
            if (device.greet(patience)) {
                found_ = rate;
                channel.seat().set_usual_baud(rate);
                return;
            }
            if (context_.counters.bytes > heard && outlast_noise(device, rates)) {
                disturbed = true;
            }
            channel.yield();
        }
        if (booted && (pass > 0 || found_) && (!disturbed || noise_ > noise_limit / 2)) {
            break;
        }
    }
    const auto at = rates.front() == 0
                        ? ""
                        : concat(" at ", listing_of(rates, [](int rate) { return rate; }), " baud");
    const bool heard = context_.counters.bytes > bytes_before;
    throw Error{Error::Kind::silent,
                "No reply from ",
                channel.name(),
                at,
                device.detail,
                ". ",
                heard ? "Bytes arrive, but not in this device's protocol: check the port and the "
                        "baud rate."
                      : "Check power, and that TX and RX are crossed.",
                device.advice.empty() ? "" : " ",
                device.advice};
}

}  // namespace serialcam
