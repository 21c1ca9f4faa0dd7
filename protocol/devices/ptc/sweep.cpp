// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/sweep.hpp"

#include "protocol/devices/ptc/exchange.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/driver/probe_hooks.hpp"

namespace serialcam::ptc {
namespace {

constexpr int all_addresses = 256;
/// Most buses are numbered from 0, so trying the first 16 addresses finds the baud rate quickly.
constexpr int low_addresses = 16;
/// More than any camera's answer, with an echo before it.
constexpr std::size_t longest_answer = 128;

/// A slow link may deliver up to 8 queries together, but not queries sent 200 ms apart.
constexpr int max_batch = 8;
constexpr Duration slow_spacing = 200ms;

Address to_address(int address)
{
    return Address{byte_of(address)};
}

/// Adds what arrives to `heard`, until the line has been silent for `quiet`.
void gather(Channel& channel, Duration quiet, Bytes& heard)
{
    while (channel.pending().size() < longest_answer && channel.fill_more(quiet)) {
    }
    append(heard, channel.pending());
    channel.discard();
}

std::set<int> senders_in(ByteView heard, const std::vector<int>& addresses)
{
    std::set<int> found;
    for (const int address : addresses) {
        const auto question = get_version(to_address(address));
        auto rest = heard;
        for (auto next = scan(rest, question); next.what != ScanResult::What::nothing;
             next = scan(rest, question)) {
            if (next.reply.succeeded) {
                found.insert(address);
            }
            rest = rest.subspan(next.consumed);
        }
    }
    return found;
}

/// Asks the first `count` addresses for their version. Answers name their sender, so the next
/// question need not wait for one that is still on its way through a gateway.
std::set<int> sweep(Context& context, int count)
{
    auto& channel = context.channel;
    Progress progress{context, static_cast<std::size_t>(count), {{"baud", channel.known_baud()}}};
    const auto spacing = Channel::adapter_delay + channel.wire_time(4);
    std::vector<int> addresses;
    std::set<int> prompt;
    Bytes heard;
    for (int address = 0; address < count; ++address) {
        const auto question = get_version(to_address(addresses.emplace_back(address)));
        const auto before = heard.size();
        channel.send(question);
        gather(channel, spacing, heard);
        if (const auto news = ByteView{heard}.subspan(before); !starts_with(question, news)) {
            // Something other than an echo came. A late answer to an earlier query may have
            // collided with this query, so it is sent again.
            channel.send(question);
            gather(channel, spacing, heard);
            prompt.merge(senders_in(ByteView{heard}.subspan(before), {address}));
        }
        progress.at(address + 1);
    }
    // Until a camera has answered, the link's round trip is unknown, so allow for the slowest.
    const auto tail = channel.timing().is_measured() || !prompt.empty()
                          ? context.timeout()
                          : std::max(context.timeout(), LinkTiming::slowest_trip);
    gather(channel, count == all_addresses ? tail : channel.allow(60ms), heard);
    auto found = senders_in(heard, addresses);

    // A slow link may deliver several queries together, so those just after an answered one may
    // have collided with its answer on the bus. They are sent again, further apart.
    std::set<int> doubtful;
    for (int address = 0; address < count && count == all_addresses && found != prompt; ++address) {
        if (doubtful.contains(address) && !found.contains(address)) {
            channel.send(get_version(to_address(address)));
            gather(channel, channel.gap() + slow_spacing, heard);
            if (!doubtful.contains(address + 1)) {
                gather(channel, tail, heard);
            }
            found = senders_in(heard, addresses);
        }
        if (const auto last = found.upper_bound(address); last != found.begin()) {
            for (int next = 1; next <= max_batch; ++next) {
                doubtful.insert(*std::prev(last) + next);
            }
        }
    }
    return found;
}

}  // namespace

std::optional<int> query_lone_address(Context& context, const std::vector<int>& rates)
{
    auto& channel = context.channel;
    Exchange exchange{context, Address{0xFF}};
    const auto query = [&](Duration timeout) -> std::optional<int> {
        const auto reply = exchange.attempt(get_lone_address(), channel.allow(timeout));
        return reply && reply->data.size() == 2 ? std::optional{reply->data[1]} : std::nullopt;
    };
    for (const int rate : channel.controls_line() ? rates : std::vector{channel.known_baud()}) {
        // Twice, since the answers of several cameras can collide into any address.
        if (const auto address = try_probe_rate(channel, rate) ? query(20ms) : std::nullopt;
            address && query(200ms) == address) {
            return address;
        }
    }
    return std::nullopt;
}

std::set<int> sweep_bus(Context& context, std::vector<int> rates)
{
    auto& channel = context.channel;
    if (!channel.controls_line()) {
        rates = {channel.known_baud()};
    }
    for (const int rate : rates) {
        if (rates.size() > 1 && channel.try_baud(rate) && !sweep(context, low_addresses).empty()) {
            rates = {rate};
            break;
        }
    }
    for (const int rate : rates) {
        if (channel.try_baud(rate)) {
            if (auto found = sweep(context, all_addresses); !found.empty()) {
                return found;
            }
        }
    }
    const auto at = rates.front() == 0
                        ? ""
                        : concat(" at ", listing_of(rates, [](int rate) { return rate; }), " baud");
    throw Error{Error::Kind::silent,
                concat("No reply from any address on ", channel.name(), at,
                       ". Check power, and try with the wires A and B swapped.")};
}

}  // namespace serialcam::ptc
