// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/exchange.hpp"

#include "protocol/driver/echo.hpp"

#include <algorithm>

namespace serialcam::dc190 {
namespace {

constexpr int most_ignores = 4;
constexpr int most_silences = 3;
constexpr Duration ignore_pause = 250ms;
/// Other programs leave up to 300 ms between commands.
constexpr Duration long_gap = 330ms;
/// Autofocus, the slowest command with a known time, takes up to 8 s.
constexpr Duration slow_time = 9s;

/// Whether a reply repeats other values than were sent: the command may have been damaged, or this
/// is the late reply to an earlier one. Zeros may only mean that the unit repeats nothing.
bool has_wrong_values(const Reply& reply, const Command& command, const Packet& packet)
{
    // In the manual, the reply does not repeat an optional P2, so a 0 there is not compared.
    const auto& last = command.parameters.back();
    const std::size_t width = last.at == 1 && last.type.initial && reply.data[1] == 0 ? 1 : 2;
    const auto repeated = little_endian(ByteView{reply.data}.first(width));
    return repeated != 0 && repeated != little_endian(ByteView{packet}.subspan(2, width));
}

}  // namespace

Exchange::Exchange(Context& context)
    : context_{context},
      gap_ladder_{context, "ignored", {{.name = "ask-again"}, Ladder::lasting("longer-gap", [this] {
                                           return !context_.settings.wanted("command-gap");
                                       })}}
{
}

Time Exchange::next_send_at() const
{
    const std::chrono::milliseconds gap{context_.settings.number("command-gap")};
    return active_at_ + std::max<Duration>(gap, gap_ladder_.level() > 0 ? long_gap : 0s);
}

void Exchange::expect_busy()
{
    busy_until_ = context_.clock.now() + slow_time;
}

Time Exchange::transmit(const Packet& packet, Duration timeout)
{
    auto& channel = context_.channel;
    channel.pause_until(next_send_at());
    // Discard what came meanwhile: noise, or a late reply that could be mistaken for this
    // command's.
    channel.drain(0s, channel.gap());
    active_at_ = channel.send(packet);
    return active_at_ + channel.wire_time(packet_size) + timeout;
}

bool Exchange::receive_more(Time deadline)
{
    // Wait until a fixed deadline and not for silence, since a noisy line is never silent.
    auto& channel = context_.channel;
    const auto left = deadline - context_.clock.now();
    return left > 0s && channel.fill_more(left);
}

void Exchange::adapt_gap(bool was_ignored)
{
    if (was_ignored) {
        gap_ladder_.climb();
    } else {
        gap_ladder_.succeeded();
    }
}

Reply Exchange::send_once(const Command& command, const Packet& packet, Duration timeout)
{
    auto& channel = context_.channel;
    const auto deadline = transmit(packet, timeout);
    for (bool has_more = !echoes_ || wait_for_echo(context_, packet, deadline); has_more;
         has_more = receive_more(deadline)) {
        const auto heard = scan(channel.pending(), command);
        channel.skip(heard.consumed);
        if (heard.reply) {
            active_at_ = context_.clock.now();
            if (heard.reply->done()) {
                context_.counters.useful_ns += channel.wire_time(2 * packet_size).count();
            }
            return *heard.reply;
        }
    }
    silent_at_ = context_.clock.now();
    return {};
}

std::optional<Reply> Exchange::ping(Duration timeout)
{
    const auto& status = find_command("get-system");
    echoes_ = false;
    auto reply = send_once(status, encode(status), timeout);
    if (reply == Reply{.answer = Answer::ack}) {
        // A unit in standby may answer with the same six bytes as the query, just as an echo does.
        // So ask again with P3 = 80: no status has that bit, and only an echo brings it back.
        auto marked = encode(status);
        marked[4] = 0x80;
        echoes_ = wait_for_echo(context_, marked, transmit(marked, timeout)).has_value();
        active_at_ = context_.clock.now();
        if (echoes_) {
            reply = send_once(status, encode(status), timeout);
        }
    }
    return reply.answer == Answer::silent ? std::nullopt : std::optional{reply};
}

Reply Exchange::send_with_retries(const Command& command, const std::vector<Value>& arguments,
                                  bool waits_while_busy)
{
    const auto packet = encode(command, arguments);
    const auto timeout = context_.timeout() + (command.is(slow) ? slow_time : 0s);
    const auto limit = context_.clock.now() + context_.channel.allow(slow_time);
    for (int ignores = 0, silences = 0, wrong_replies = 0;; ++context_.counters.retries) {
        const bool may_be_late = context_.clock.now() < silent_at_ + LinkTiming::slowest_trip;
        const auto reply = send_once(command, packet, timeout);
        if (reply.done() && command.kind == Command::Kind::query && !may_be_late) {
            context_.channel.note_prompt_answer();
        }
        if (reply.done() && command.kind == Command::Kind::setting &&
            has_wrong_values(reply, command, packet) && ++wrong_replies == 1) {
            continue;
        }
        if (reply.done() && !command.is(in_standby)) {
            adapt_gap(ignores > 0 && !reply.lens_moving() && !is_busy());
        }
        if (reply.done() && command.is(slow)) {
            expect_busy();
        }
        if (reply.done() || reply.answer == Answer::nak || command.destroys(arguments)) {
            return reply;
        }
        if (reply.answer == Answer::silent) {
            // The unit may have carried the command out, with only its reply lost.
            if (command.is(not_repeatable) || command.is(slow) || ++silences == most_silences) {
                return reply;
            }
            continue;
        }
        const bool is_known_busy =
            waits_while_busy && (reply.lens_moving() || is_busy()) && context_.clock.now() < limit;
        if (!is_known_busy && ++ignores == most_ignores) {
            return reply;
        }
        context_.channel.pause(ignores > 1 ? long_gap : ignore_pause);
    }
}

}  // namespace serialcam::dc190
