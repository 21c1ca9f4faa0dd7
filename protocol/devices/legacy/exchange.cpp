#include "protocol/devices/legacy/exchange.hpp"

#include <algorithm>

namespace serialcam::legacy {
namespace {

constexpr int greetings_to_fill_a_command = 5;
constexpr int query_tries = 3;
constexpr int confirm_tries = 12;
/// More than twice the reply and so many bytes is babble.
constexpr std::size_t excess_limit = 4096;
constexpr std::size_t progress_step = 2048;
constexpr Duration trial_patience = 150ms;

}  // namespace

void Exchange::send(const Request& request)
{
    auto& channel = context_.channel;
    // Within a chain, a stray byte is the evidence against the reply before.
    if (!in_chain_) {
        channel.listen(Time{}, {});
        channel.discard();
    }
    unfinished_ = true;
    sent_at_ = channel.send(request.command);
}

bool Exchange::await_reply(const Request& request, const Manner& manner, Duration patience)
{
    auto& channel = context_.channel;
    const auto wait = request.needs + patience;
    if (!channel.fill(1, wait)) {
        return false;
    }
    if (!in_chain_ && channel.pending()[0] == Fence::tail) {
        channel.skip(1);
    }
    // Silence near the end most likely means lost bytes, which no waiting brings back.
    const auto whole = 1 + request.size;
    const auto most = whole - std::min(request.size, 8 + request.size / 128);
    while (channel.pending().size() < most) {
        if (!channel.fill(std::min(most, channel.pending().size() + progress_step), wait)) {
            return false;
        }
        if (manner.on_progress) {
            manner.on_progress(std::min(channel.pending().size() - 1, request.size));
        }
    }
    if (channel.fill(whole, channel.gap()) && !data_of(request, channel.pending().first(whole))) {
        // It may be longer than it should, and the camera is deaf until it has finished.
        channel.fill(whole + 64, channel.gap());
    }
    return true;
}

std::optional<Reply> Exchange::close_reply(std::size_t expected, Duration patience, Duration busy)
{
    auto& channel = context_.channel;
    const auto start = context_.clock.now();
    const auto byte_limit = 2 * expected + excess_limit;
    const auto deadline = start + busy + 8 * patience + channel.time_limit(expected);
    in_chain_ = false;
    // A camera that waits for the rest of the longest command swallows two fences. One that has
    // restarted hears none at another rate, so there it is sought sooner.
    const int silence_limit = channel.baud() == reset_baud ? 3 : 2;
    int silences = 0;
    bool was_silent = false;
    bool silent_after_reply = false;
    for (Fence fence{.exchange = ++exchanges_};
         silences < silence_limit || context_.clock.now() < start + busy; ++fence.attempt) {
        const auto before = channel.pending().size();
        channel.send(fence.command());
        // Once bytes have come, a short pause shows that the echo was damaged or never heard. The
        // pause grows, or a distant gateway's echoes would always be one behind.
        const auto pause = std::min(patience, channel.gap() * (1 << std::min(fence.attempt, 8U)));
        for (auto wait = patience; channel.fill(channel.pending().size() + 1, wait); wait = pause) {
            if (const auto found = fence.find_in(channel.pending())) {
                const auto bytes = channel.pending().first(found->reply_end);
                Reply reply{{bytes.begin(), bytes.end()},
                            fence.attempt == 0,
                            silent_after_reply || (was_silent && bytes.size() != expected)};
                channel.fill(found->end, channel.gap());
                channel.discard();
                unfinished_ = false;
                return reply;
            }
            if (channel.pending().size() > byte_limit || context_.clock.now() > deadline) {
                return std::nullopt;
            }
        }
        const bool silent = channel.pending().size() == before;
        silences = silent ? silences + 1 : 0;
        was_silent = was_silent || silent;
        silent_after_reply = silent_after_reply || (silent && before >= expected);
    }
    return std::nullopt;
}

Reply Exchange::ask(const Request& request, const Manner& manner)
{
    auto& channel = context_.channel;
    send(request);
    const bool flowed = await_reply(request, manner, context_.timeout());
    if (manner.chained && data_of(request, channel.pending())) {
        Reply reply{{channel.pending().begin(), channel.pending().end()}};
        channel.discard();
        in_chain_ = true;
        return reply;
    }
    auto reply = close_reply(1 + request.size, context_.timeout(), manner.busy);
    if (!reply) {
        throw Error{Error::Kind::silent, "The camera on ", channel.name(),
                    " has stopped answering. Check its batteries and cable."};
    }
    reply->lapse = reply->lapse || (!flowed && reply->bytes.size() != 1 + request.size);
    return std::move(*reply);
}

bool Exchange::greet(Duration patience, bool insist)
{
    auto& channel = context_.channel;
    in_chain_ = false;
    Request greeting;
    for (int i = 0; i < (insist ? greetings_to_fill_a_command : 1); ++i) {
        append(greeting.command, modem_check().command);
    }
    send(greeting);
    if (!await_reply(greeting, {}, patience)) {
        return false;
    }
    if (is_modem(channel.pending())) {
        throw Error{Error::Kind::wrong_device, channel.name(),
                    " answers like a modem, not a Dimera camera. Set device to the camera's port."};
    }
    return starts_with(channel.pending(), {&acknowledgement, 1}) &&
           close_reply(1, std::max(patience, context_.timeout()), {});
}

bool Exchange::rouse()
{
    return close_reply(0, context_.timeout() / 2, {}).has_value();
}

bool Exchange::request_baud(int baud)
{
    in_chain_ = false;
    const auto request = set_baud(baud);
    send(request);
    // No fence: the camera changes its rate as soon as it has agreed.
    return await_reply(request, {}, context_.timeout()) &&
           data_of(request, context_.channel.pending());
}

bool Exchange::test_line()
{
    const auto request = line_test();
    for (const auto patience : {trial_patience, context_.timeout()}) {
        send(request);
        if (await_reply(request, {}, patience)) {
            const auto reply = close_reply(1 + request.size, patience, {}).value_or(Reply{});
            if (passes_line_test(data_of(request, reply.bytes).value_or(ByteView{}))) {
                return true;
            }
        }
    }
    return false;
}

std::optional<Bytes> Exchange::query(const Request& request)
{
    for (int tries = 0; tries < query_tries; ++tries) {
        const auto reply = ask(request);
        if (const auto data = data_of(request, reply.bytes)) {
            return Bytes{data->begin(), data->end()};
        }
        // Some cameras acknowledge the version query and say no more.
        if (request.command == get_version().command && reply.bytes == Bytes{acknowledgement}) {
            return Bytes{};
        }
        ++context_.counters.retries;
    }
    return std::nullopt;
}

Bytes Exchange::confirm(const Request& request)
{
    std::vector<Bytes> seen;
    for (int tries = 0, failures = 0; tries < confirm_tries && failures < 3; ++tries) {
        auto data = query(request);
        if (!data) {
            ++failures;
        } else if (std::ranges::count(seen, *data) > 0) {
            return std::move(*data);
        } else {
            seen.push_back(std::move(*data));
        }
    }
    throw failing_line(concat("its answer to command ", to_hex(request.command)));
}

Error Exchange::failing_line(std::string_view what)
{
    const auto features = parse_features(query(get_features()).value_or(Bytes{}));
    std::string power = "It does not tell its battery level";
    if (features && features->battery) {
        power = concat("Its battery is at ", *features->battery, "%");
    }
    return Error{Error::Kind::damaged,
                 concat("The camera on ", context_.channel.name(),
                        " keeps failing the checksum or ", "byte count of ", what, ". ", power,
                        features && features->on_mains ? ", and it is on mains power" : "",
                        ". A low battery is the usual cause; otherwise check the cable.")};
}

}  // namespace serialcam::legacy
