#include "protocol/devices/legacy/exchange.hpp"

#include "protocol/driver/echo.hpp"
#include "protocol/driver/probe_hooks.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::legacy {
namespace {

constexpr std::size_t longest_command = 14;
/// More than this in answer to a greeting is the rest of a picture, or noise.
constexpr std::size_t longest_greeting = 96;
constexpr int lesson_tries = 12;
constexpr int probation_length = 64;
constexpr int query_tries = 3;
constexpr int confirm_tries = 12;
/// More than twice the reply and so many bytes is babble.
constexpr std::size_t excess_limit = 4096;
constexpr std::size_t progress_step = 2048;
constexpr Duration trial_patience = 150ms;

}  // namespace

Time Exchange::transmit(ByteView bytes, Duration patience)
{
    const auto sent_at = context_.channel.send(bytes);
    if (echoes_) {
        append(heard_, wait_for_echo(context_, bytes, sent_at + patience).value_or(Bytes{}));
    }
    return sent_at;
}

void Exchange::send(const Request& request)
{
    auto& channel = context_.channel;
    // Within a chain, a stray byte is the evidence against the reply before.
    if (!in_chain_) {
        channel.listen(Time{}, {});
        channel.discard();
    }
    heard_.clear();
    unfinished_ = true;
    sent_at_ = transmit(request.command, context_.timeout());
    if (!in_chain_) {
        heard_.clear();
    }
}

bool Exchange::await_reply(const Request& request, const Manner& manner, Duration patience)
{
    auto& channel = context_.channel;
    const auto wait = request.needs + patience;
    if (!channel.fill(1, wait)) {
        return false;
    }
    if (request.needs == 0s && !in_doubt_) {
        channel.note_prompt_answer();
    }
    if (std::exchange(tail_owed_, false) && channel.pending()[0] == fence_->mark.back()) {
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

bool Exchange::ends_in_silence()
{
    auto& channel = context_.channel;
    return probation_ == 0 && channel.timing().round_trip() > channel.gap() &&
           !channel.fill(channel.pending().size() + 1, channel.gap());
}

void Exchange::gather()
{
    append(heard_, context_.channel.pending());
    context_.channel.discard();
}

bool Exchange::is_last_mark(bool is_doubtful)
{
    auto& channel = context_.channel;
    if (is_doubtful) {
        return !channel.fill(1, channel.allow(channel.gap()));
    }
    return ends_with(heard_, fence_->mark) || !channel.fill(1, channel.gap());
}

std::optional<Reply> Exchange::close_reply(std::size_t expected, Duration patience, Duration busy)
{
    auto& channel = context_.channel;
    const auto start = context_.clock.now();
    const auto byte_limit = 2 * expected + excess_limit;
    const auto deadline = start + busy + 8 * patience + channel.time_limit(expected);
    in_chain_ = false;
    gather();
    const auto unfenced = heard_.size();
    // A camera that has restarted hears nothing at another rate, so there it is sought sooner.
    const int silence_limit = channel.baud() == reset_baud ? 3 : 2;
    int silences = 0;
    bool was_silent = false;
    bool silent_after_reply = false;
    for (unsigned attempt = 0; silences < silence_limit || context_.clock.now() < start + busy;
         ++attempt) {
        const auto before = heard_.size();
        // A camera that waits for the rest of a command swallows that many.
        transmit(Bytes(silences == 1 ? longest_command : 1, fence_->command[0]), patience);
        // Once bytes have come, a short pause shows that the mark was damaged or the fence unheard.
        const auto pause =
            std::min(patience, channel.allow(channel.gap() * (1 << std::min(attempt, 8U))));
        for (auto wait = patience; channel.fill(1, wait); wait = pause) {
            gather();
            const auto mark = fence_->find_in(ByteView{heard_}.subspan(unfenced));
            if (mark && is_last_mark(in_doubt_ || attempt > 0)) {
                tail_owed_ = !ends_with(heard_, fence_->mark);
                heard_.resize(unfenced + *mark);
                const bool is_odd = heard_.size() != expected;
                in_doubt_ = attempt > 0 || (in_doubt_ && is_odd);
                unfinished_ = false;
                return Reply{std::exchange(heard_, {}), attempt == 0,
                             silent_after_reply || (was_silent && is_odd)};
            }
            if (heard_.size() > byte_limit || context_.clock.now() > deadline) {
                return std::nullopt;
            }
        }
        const bool silent = heard_.size() == before;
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
    const bool looks_whole = heard_.empty() && data_of(request, channel.pending());
    probation_ = looks_whole ? std::max(probation_ - 1, 0) : probation_length;
    if (looks_whole && !in_doubt_ && (manner.chained || ends_in_silence())) {
        gather();
        in_chain_ = unfinished_ = manner.chained;
        return {std::exchange(heard_, {})};
    }
    auto reply = close_reply(1 + request.size, context_.timeout(), manner.busy);
    if (!reply) {
        throw Error{Error::Kind::silent, "The camera on ", channel.name(),
                    " has stopped answering. Check its batteries and cable."};
    }
    reply->lapse = reply->lapse || (!flowed && reply->bytes.size() != 1 + request.size);
    return std::move(*reply);
}

void Exchange::forget()
{
    fence_.reset();
    in_doubt_ = tail_owed_ = false;
}

bool Exchange::ping(Duration patience, bool insist)
{
    auto& channel = context_.channel;
    in_chain_ = false;
    const auto attention = modem_check().command;
    auto greeting = attention;
    while (insist && greeting.size() < longest_command + attention.size()) {
        append(greeting, attention);
    }
    const auto is_acknowledged = [](ByteView heard) {
        return std::ranges::count(heard, acknowledgement) > 0;
    };
    send_and_await(context_, greeting, patience, [&](ByteView heard) {
        return is_acknowledged(heard) || is_modem(heard) || heard.size() > longest_greeting;
    });
    if (is_modem(channel.pending())) {
        throw Error{Error::Kind::wrong_device, channel.name(),
                    " answers like a modem, not a Dimera camera. Set device to the camera's port."};
    }
    echoes_ = find(channel.pending(), attention).has_value();
    if (!is_acknowledged(channel.pending()) || channel.pending().size() > longest_greeting) {
        return false;
    }
    if (insist) {
        channel.drain(channel.gap(), channel.allow(4 * channel.gap()));
    }
    heard_.clear();
    patience = std::max(patience, context_.timeout());
    if (fence_) {
        return close_reply(1, patience, {}).has_value();
    }
    // The picture count changes if someone takes a picture, which then costs a reconnection.
    return learn_fence(get_identity(), patience) || learn_fence(get_picture_count(), patience);
}

bool Exchange::learn_fence(const Request& request, Duration patience)
{
    auto& channel = context_.channel;
    channel.discard();
    heard_.clear();
    for (int tries = 1, silences = 0; tries <= lesson_tries && silences < 2; ++tries) {
        transmit(request.command, patience);
        silences = channel.fill(1, patience) ? 0 : silences + 1;
        channel.fill(1 + request.size, channel.gap());
        gather();
        if (heard_.size() > longest_greeting) {
            break;
        }
        fence_ = Fence::learn(request, heard_);
        if (fence_) {
            in_doubt_ = heard_.size() != tries * fence_->mark.size();
            if (in_doubt_) {
                channel.drain(channel.allow(channel.gap()), patience);
            }
            tail_owed_ = ends_with(heard_, fence_->head());
            unfinished_ = false;
            return true;
        }
    }
    return false;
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
    for (const auto patience : {context_.channel.allow(trial_patience), context_.timeout()}) {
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
