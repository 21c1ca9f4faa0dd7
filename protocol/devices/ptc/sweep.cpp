#include "protocol/devices/ptc/sweep.hpp"

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/camera.hpp"

namespace serialcam {
namespace {

constexpr int all_addresses = 256;
/// Most buses are numbered from the bottom, so these few show the rate at little cost.
constexpr int low_addresses = 16;
/// More than any camera's answer, with an echo before it.
constexpr std::size_t longest_answer = 128;

ptc::Address to_address(int address)
{
    return ptc::Address{byte_of(address)};
}

/// Adds what arrives to `heard`, until the line has been silent for `quiet`.
void gather(Channel& channel, Duration quiet, Bytes& heard)
{
    while (channel.pending().size() < longest_answer &&
           channel.fill(channel.pending().size() + 1, quiet)) {
    }
    append(heard, channel.pending());
    channel.discard();
}

/// Asks the first `count` addresses for their version. Answers name their sender, so the next
/// question need not wait for one that is still on its way through a gateway.
std::set<int> sweep(Context& context, int count)
{
    auto& channel = context.channel;
    Progress progress{context, static_cast<std::size_t>(count), {{"baud", channel.known_baud()}}};
    Bytes heard;
    for (int address = 0; address < count; ++address) {
        const auto question = ptc::get_version(to_address(address));
        const auto before = heard.size();
        channel.send(question);
        gather(channel, channel.gap(), heard);
        if (const auto news = ByteView{heard}.subspan(before); !starts_with(question, news)) {
            // A slow answer to an earlier question may have drowned this one.
            channel.send(question);
            gather(channel, channel.gap(), heard);
        }
        progress.at(address + 1);
    }
    gather(channel, context.timeout() / (count == all_addresses ? 1 : 8), heard);

    std::set<int> found;
    for (int address = 0; address < count; ++address) {
        const auto question = ptc::get_version(to_address(address));
        auto rest = ByteView{heard};
        for (auto next = ptc::scan(rest, question); next.what != ptc::Heard::What::nothing;
             next = ptc::scan(rest, question)) {
            if (next.reply.done) {
                found.insert(address);
            }
            rest = rest.subspan(next.consumed);
        }
    }
    return found;
}

}  // namespace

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

}  // namespace serialcam
