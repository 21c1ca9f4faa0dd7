// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/exchange.hpp"

#include <algorithm>

namespace serialcam::ov528 {
namespace {

/// The time that the camera gets to act on a frame that has no reply.
constexpr Duration frame_pause = 1ms;
/// Some units acknowledge a snapshot only when they have taken it.
constexpr Duration slowest_command = 700ms;

struct StartingRate {
    int baud;
    bool is_ucam_rate;
};
constexpr std::array<StartingRate, 10> rate_table{{{usual_baud, true},
                                                   {9600, true},
                                                   {57600, true},
                                                   {921600, true},
                                                   {14400, true},
                                                   {56000, true},
                                                   {38400, false},
                                                   {19200, false},
                                                   {28800, false},
                                                   {7200, false}}};

void discard_arrived(Channel& channel)
{
    channel.fill_arrived();
    channel.discard();
}

/// Waits for the reply until `deadline`. Bytes that are still arriving extend the wait, but by no
/// more than the time of three frames, so that noise cannot keep it going.
std::optional<Reply> await_reply(Context& context, const Frame& command, Time deadline)
{
    auto& channel = context.channel;
    const auto frame_time = channel.wire_time(sizeof(Frame)) + 1ms;
    const auto limit = deadline + 3 * frame_time;
    for (;;) {
        if (const auto reply = find_reply(channel.pending(), command)) {
            channel.skip(reply->end);
            return reply;
        }
        const auto left = deadline - context.clock.now();
        if (left < 0s || channel.pending().size() > 8 * largest_package ||
            !channel.fill_more(left)) {
            return std::nullopt;
        }
        deadline = std::clamp(context.clock.now() + frame_time, deadline, limit);
    }
}

}  // namespace

std::vector<int> starting_rates()
{
    std::vector<int> rates(rate_table.size());
    std::ranges::transform(rate_table, rates.begin(), &StartingRate::baud);
    return rates;
}

int syncs_at(int rate, bool is_second_pass)
{
    const auto* const row = std::ranges::find(rate_table, rate, &StartingRate::baud);
    return is_second_pass && row != rate_table.end() && row->is_ucam_rate ? usual_syncs : few_syncs;
}

SyncResult send_syncs(Context& context, int tries, Duration timeout, int growing)
{
    auto& channel = context.channel;
    const auto start = context.clock.now();
    discard_arrived(channel);
    for (int count = 1; count <= tries; ++count) {
        const int growth = count > growing ? 1 : count;
        const auto pause = count < tries ? 4ms + growth * 1ms : timeout;
        if (const auto reply = await_reply(context, sync(), channel.send(sync()) + pause)) {
            const auto waited = context.clock.now() - start;
            if (!reply->error) {
                channel.fill(sizeof(Frame), channel.gap() + 30ms);  // The camera's own Sync.
                channel.pause_until(channel.send(acknowledge_sync()) + frame_pause);
            }
            // The camera may also answer the extra Syncs, so discard those answers. They come
            // within one round trip, which cannot be longer than `waited`.
            const auto trip = channel.timing().is_measured() ? channel.allow(channel.gap())
                                                             : LinkTiming::slowest_trip;
            const auto quiet = std::min(waited, trip) * 5 / 4;
            channel.drain(std::max(quiet, channel.gap()), 2 * quiet + 100ms);
            return reply->error ? SyncResult::refusal
                   : count == 1 ? SyncResult::awake
                                : SyncResult::woken;
        }
        // A camera that was left in a handshake or a transfer may ignore Syncs, so end both.
        if (count == std::min(tries, usual_syncs) - 1) {
            channel.send(acknowledge_sync());
            channel.send(end_packages());
        }
    }
    return SyncResult::silence;
}

Exchange::Exchange(Context& context)
    : context_{context},
      refusal_ladder_{context,
                      "refusing",
                      {{"padding", [this] { send_padding(); }},
                       // The last reset in the budget is kept for the full one.
                       {"state reset", [this] { reset(reset_state()); },
                        [this] { return context_.budget.resets_left() > 1; }, Ladder::Kind::reset},
                       Ladder::reset([this] { reset(reset_all()); })}}
{
}

bool Exchange::synchronise(int tries)
{
    auto& channel = context_.channel;
    for (;;) {
        auto result = send_syncs(context_, 1, channel.allow(60ms));
        const bool was_silent = result == SyncResult::silence;
        if (was_silent) {
            result = send_syncs(context_, tries, channel.allow(60ms));
        }
        if (result == SyncResult::silence) {
            throw Error{Error::Kind::silent, channel.name(),
                        " stopped answering. Check the camera's power and cable."};
        }
        if (result != SyncResult::refusal) {
            refusal_ladder_.succeeded();
            last_command_at_ = context_.clock.now();
            return was_silent;
        }
        if (!refusal_ladder_.climb()) {
            throw Error{Error::Kind::silent, channel.name(),
                        " is an OV528 camera that refuses every command, even after a reset. "
                        "Switch it off and on."};
        }
    }
}

void Exchange::send_padding()
{
    // A camera that has lost the start of its frames needs one to five bytes to find it again, so
    // send one at a time. The last seven bring the total to twelve, or two whole frames, which
    // leaves the camera as it was if padding has not helped.
    for (const std::size_t count : {1, 1, 1, 1, 1, 7}) {
        auto& channel = context_.channel;
        channel.send(Bytes(count, 0));
        channel.drain(channel.allow(channel.gap()), context_.timeout());
        if (send_syncs(context_, 1, context_.timeout()) != SyncResult::refusal) {
            return;
        }
    }
}

std::optional<Reply> Exchange::attempt(const Frame& command, Duration timeout)
{
    auto& channel = context_.channel;
    discard_arrived(channel);
    const auto sent_at = channel.send(command);
    last_command_at_ =
        sent_at + (channel.timing().is_measured() ? channel.timing().round_trip() / 2 : 0s);
    return await_reply(context_, command, sent_at + timeout);
}

std::optional<Reply> Exchange::await(const Frame& command, Time deadline)
{
    return await_reply(context_, command, deadline);
}

std::optional<Reply> Exchange::try_ask(const Frame& command)
{
    const bool is_snapshot =
        command == take_snapshot(Encoding::jpeg) || command == take_snapshot(Encoding::gray8);
    const auto reply =
        attempt(command, context_.timeout() + (is_snapshot ? snapshot_pace_.allowance() : 0s));
    if (reply && !reply->error) {
        if (is_snapshot) {
            snapshot_pace_.record(context_.clock.now() - last_command_at_);
        } else {
            context_.channel.note_prompt_answer();
        }
        return reply;
    }
    const auto second = attempt(command, context_.timeout() + slowest_command);
    // A repeat that fails too is not counted as a retry: the camera probably lacks the command, and
    // the line is not at fault.
    context_.counters.retries += second && !second->error ? 1 : 0;
    return second;
}

Reply Exchange::ask(const Frame& command, std::string_view purpose)
{
    const auto reply = try_ask(command);
    if (!reply || reply->error) {
        throw failure(reply, purpose);
    }
    return *reply;
}

void Exchange::send(const Frame& frame)
{
    last_command_at_ = context_.channel.send(frame);
    context_.channel.pause_until(last_command_at_ + frame_pause);
}

void Exchange::reset(const Frame& which)
{
    ++context_.counters.resets;
    attempt(which, context_.timeout());
    context_.channel.drain(100ms, 1s);
}

Error Exchange::failure(const std::optional<Reply>& reply, std::string_view purpose) const
{
    const auto& name = context_.channel.name();
    if (!reply || !reply->error) {
        return Error{Error::Kind::silent, name, " stopped answering when asked to ", purpose,
                     ". Check the camera's power and cable."};
    }
    return Error{is_unsupported(*reply->error) ? Error::Kind::refused : Error::Kind::silent,
                 concat(name, " will not ", purpose, ": ", error_text(*reply->error), ".")};
}

}  // namespace serialcam::ov528
