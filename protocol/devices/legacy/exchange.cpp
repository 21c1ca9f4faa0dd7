// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/exchange.hpp"

#include "protocol/driver/agreement.hpp"
#include "protocol/driver/echo.hpp"
#include "protocol/driver/probe_hooks.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::legacy {
namespace {

constexpr std::size_t longest_command = 14;
/// More bytes than this in answer to a ping are the rest of a picture, or noise.
constexpr std::size_t longest_ping_reply = 96;
constexpr int learn_tries = 12;
constexpr int clean_replies_for_trust = 64;
constexpr int query_tries = 3;
constexpr int confirm_tries = 12;
/// The wait for a marker is given up after twice the reply's length plus this many bytes.
constexpr std::size_t excess_limit = 4096;
constexpr std::size_t progress_step = 2048;
constexpr Duration trial_timeout = 150ms;

}  // namespace

Time Exchange::transmit(ByteView bytes, Duration timeout)
{
    const auto sent_at = context_.channel.send(bytes);
    if (echoes_) {
        append(heard_, wait_for_echo(context_, bytes, sent_at + timeout).value_or(Bytes{}));
    }
    return sent_at;
}

void Exchange::send(const Request& request)
{
    auto& channel = context_.channel;
    // In a chain of requests, keep any stray byte: it shows that the previous reply was too long.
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

bool Exchange::await_reply(const Request& request, const RequestOptions& options, Duration timeout)
{
    auto& channel = context_.channel;
    const auto wait = request.work_time + timeout;
    if (!channel.fill(1, wait)) {
        return false;
    }
    if (request.work_time == 0s && !is_marker_overdue_) {
        channel.note_prompt_answer();
    }
    if (std::exchange(is_marker_tail_due_, false) &&
        channel.pending()[0] == marker_query_->marker.back()) {
        channel.skip(1);
    }
    // Wait the full timeout only for most of the reply. Silence in the last few bytes most likely
    // means that bytes were lost, and waiting will not bring them back.
    const auto whole = 1 + request.size;
    const auto most = whole - std::min(request.size, 8 + request.size / 128);
    while (channel.pending().size() < most) {
        if (!channel.fill(std::min(most, channel.pending().size() + progress_step), wait)) {
            return false;
        }
        if (options.on_progress) {
            options.on_progress(std::min(channel.pending().size() - 1, request.size));
        }
    }
    if (channel.fill(whole, channel.gap()) && !data_of(request, channel.pending().first(whole))) {
        // The reply may be too long. Wait for the rest, since the camera cannot receive while it
        // sends.
        channel.fill(whole + 64, channel.gap());
    }
    return true;
}

bool Exchange::ends_in_silence()
{
    auto& channel = context_.channel;
    return clean_replies_needed_ == 0 && channel.timing().round_trip() > channel.gap() &&
           !channel.fill_more(channel.gap());
}

void Exchange::take_pending()
{
    append(heard_, context_.channel.pending());
    context_.channel.discard();
}

bool Exchange::is_last_marker(bool is_doubtful)
{
    auto& channel = context_.channel;
    if (is_doubtful) {
        return !channel.fill(1, channel.allow(channel.gap()));
    }
    return ends_with(heard_, marker_query_->marker) || !channel.fill(1, channel.gap());
}

std::optional<Reply> Exchange::delimit_reply(std::size_t expected, Duration timeout, Duration busy)
{
    auto& channel = context_.channel;
    const auto start = context_.clock.now();
    const auto byte_limit = 2 * expected + excess_limit;
    const auto deadline = start + busy + 8 * timeout + channel.time_limit(expected);
    in_chain_ = false;
    take_pending();
    const auto before_query = heard_.size();
    // A camera that has restarted is at 115200 baud. At any other rate, give up sooner so that the
    // search for it can start.
    const int silence_limit = channel.baud() == reset_baud ? 3 : 2;
    int silences = 0;
    bool was_silent = false;
    bool silent_after_reply = false;
    for (unsigned attempt = 0; silences < silence_limit || context_.clock.now() < start + busy;
         ++attempt) {
        const auto before = heard_.size();
        // After one silence, send the query 14 times: the camera may be waiting for the rest of a
        // command, and the longest has 14 bytes.
        transmit(Bytes(silences == 1 ? longest_command : 1, marker_query_->command[0]), timeout);
        // Once bytes have come, a short pause is enough to show that the marker was damaged or that
        // the camera missed the query.
        const auto pause =
            std::min(timeout, channel.allow(channel.gap() * (1 << std::min(attempt, 8U))));
        for (auto wait = timeout; channel.fill(1, wait); wait = pause) {
            take_pending();
            const auto marker = marker_query_->find_in(ByteView{heard_}.subspan(before_query));
            if (marker && is_last_marker(is_marker_overdue_ || attempt > 0)) {
                is_marker_tail_due_ = !ends_with(heard_, marker_query_->marker);
                heard_.resize(before_query + *marker);
                const bool has_wrong_length = heard_.size() != expected;
                is_marker_overdue_ = attempt > 0 || (is_marker_overdue_ && has_wrong_length);
                unfinished_ = false;
                return Reply{std::exchange(heard_, {}), attempt == 0,
                             silent_after_reply || (was_silent && has_wrong_length)};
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

Reply Exchange::ask(const Request& request, const RequestOptions& options)
{
    auto& channel = context_.channel;
    send(request);
    const bool has_arrived = await_reply(request, options, context_.timeout());
    const bool looks_whole = heard_.empty() && data_of(request, channel.pending());
    clean_replies_needed_ =
        looks_whole ? std::max(clean_replies_needed_ - 1, 0) : clean_replies_for_trust;
    if (looks_whole && !is_marker_overdue_ && (options.chained || ends_in_silence())) {
        take_pending();
        in_chain_ = unfinished_ = options.chained;
        return {std::exchange(heard_, {})};
    }
    auto reply = delimit_reply(1 + request.size, context_.timeout(), options.busy);
    if (!reply) {
        throw Error{Error::Kind::silent, "The camera on ", channel.name(),
                    " has stopped answering. Check its batteries and cable."};
    }
    reply->may_have_restarted =
        reply->may_have_restarted || (!has_arrived && reply->bytes.size() != 1 + request.size);
    return std::move(*reply);
}

void Exchange::forget()
{
    marker_query_.reset();
    is_marker_overdue_ = is_marker_tail_due_ = false;
}

bool Exchange::ping(Duration timeout, bool completes_command)
{
    auto& channel = context_.channel;
    in_chain_ = false;
    const auto at_command = modem_check().command;
    auto pings = at_command;
    while (completes_command && pings.size() < longest_command + at_command.size()) {
        append(pings, at_command);
    }
    const auto is_acknowledged = [](ByteView heard) {
        return std::ranges::count(heard, acknowledgement) > 0;
    };
    send_and_await(context_, pings, timeout, [&](ByteView heard) {
        return is_acknowledged(heard) || is_modem(heard) || heard.size() > longest_ping_reply;
    });
    if (is_modem(channel.pending())) {
        throw Error{Error::Kind::wrong_device, channel.name(),
                    " answers like a modem, not a Dimera camera. Set device to the camera's port."};
    }
    echoes_ = find(channel.pending(), at_command).has_value();
    if (!is_acknowledged(channel.pending()) || channel.pending().size() > longest_ping_reply) {
        return false;
    }
    if (completes_command) {
        channel.drain(channel.gap(), channel.allow(4 * channel.gap()));
    }
    heard_.clear();
    timeout = std::max(timeout, context_.timeout());
    if (marker_query_) {
        return delimit_reply(1, timeout, {}).has_value();
    }
    // The picture count is the second choice of marker. It changes when someone takes a picture,
    // and the driver then has to reconnect.
    return learn_marker(get_identity(), timeout) || learn_marker(get_picture_count(), timeout);
}

bool Exchange::learn_marker(const Request& request, Duration timeout)
{
    auto& channel = context_.channel;
    channel.discard();
    heard_.clear();
    for (int tries = 1, silences = 0; tries <= learn_tries && silences < 2; ++tries) {
        transmit(request.command, timeout);
        silences = channel.fill(1, timeout) ? 0 : silences + 1;
        channel.fill(1 + request.size, channel.gap());
        take_pending();
        if (heard_.size() > longest_ping_reply) {
            break;
        }
        marker_query_ = MarkerQuery::learn(request, heard_);
        if (marker_query_) {
            is_marker_overdue_ = heard_.size() != tries * marker_query_->marker.size();
            if (is_marker_overdue_) {
                channel.drain(channel.allow(channel.gap()), timeout);
            }
            is_marker_tail_due_ = ends_with(heard_, marker_query_->head());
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
    // Send no marker query, since the camera changes its rate as soon as it has agreed.
    return await_reply(request, {}, context_.timeout()) &&
           data_of(request, context_.channel.pending());
}

bool Exchange::test_line()
{
    const auto request = line_test();
    for (const auto timeout : {context_.channel.allow(trial_timeout), context_.timeout()}) {
        send(request);
        if (await_reply(request, {}, timeout)) {
            const auto reply = delimit_reply(1 + request.size, timeout, {}).value_or(Reply{});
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

Bytes Exchange::query_until_agreed(const Request& request)
{
    Agreement<Bytes> answer{Agreement<Bytes>::Rule::any_two};
    for (int tries = 0, failures = 0; tries < confirm_tries && failures < 3; ++tries) {
        auto data = query(request);
        if (!data) {
            ++failures;
        } else if (answer.add(std::move(*data))) {
            return answer.latest();
        }
    }
    throw damage_error(concat("its answer to command ", to_hex(request.command)));
}

Error Exchange::damage_error(std::string_view what)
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
