// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/sender_camera.hpp"

#include "protocol/sender/connector.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::sender {
namespace {

/// Opening the port again restarts most boards, so one that has worked is waited for this long.
constexpr Duration longest_wait = 5min;
/// A picture that has waited this long for capture() is too old to deliver.
constexpr Duration stale_after = 1s;
/// A board that sends one picture for each request has begun it by this time.
constexpr Duration longest_plain_answer = 2500ms;
constexpr std::size_t most_queued = 8;
/// The most bytes before a JPEG's scan data: a header with the largest thumbnail.
constexpr std::size_t longest_preamble = 70'000;

}  // namespace

SenderCamera::SenderCamera(Context& context, Habits habits)
    : Camera{context}, habits_{std::move(habits)}, receiver_{context},
      no_picture_{
          context,
          "no-picture",
          {Ladder::lasting("asking in silence"), {"ask again"}, {"ask again"}, {"ask again"}}}
{
}

Fields SenderCamera::open()
{
    if (opened_at_ != channel().opened_at()) {
        receiver_.set_extractor(make_extractor());
        opened_at_ = channel().opened_at();
    }
    queued_.clear();
    const auto assumed = formats_.empty() ? assume_format() : std::nullopt;
    is_size_assumed_ = assumed.has_value();
    if (assumed) {
        formats_ = {*assumed};
        encoding_ = "binary";
    } else {
        find_first_picture();
    }
    baud_ = channel().known_baud();
    has_delivered_ = false;
    returned_at_ = now();
    return {{"model", model()}, {"firmware", std::string{}}, {"encoding", encoding_}};
}

void SenderCamera::find_first_picture()
{
    const bool has_worked = !formats_.empty();
    const auto wait = usual_wait + context().timeout();
    auto first_wait = wait;
    if (has_worked && !has_request()) {
        const std::chrono::seconds limit{settings().number("reconnect-timeout")};
        first_wait =
            limit > 0s ? std::min<Duration>(limit, longest_wait) : std::max(wait, longest_wait);
    }
    habits_.first_rate = baud_ != 0 ? baud_ : habits_.first_rate;
    stream_ = Stream::unknown;
    channel().stopwatch() = {};
    Connector connector{context(),
                        receiver_,
                        {.habits = habits_,
                         .is_known = has_worked,
                         .timeout = first_wait,
                         .timeout_if_active = first_wait,
                         .timeout_after_data = wait}};
    auto result = connector.connect();
    if (!result) {
        throw connector.failure();
    }
    auto& time = result->picture.exposed_at;
    note_picture(time);
    if (const auto requested_at = connector.first_requested_at()) {
        answer_time_ = std::clamp<Duration>(time - *requested_at, 0s, 5s);
        requested_at_ = connector.requested_at();
        time = std::min(time, note_answer(time));
    }
    formats_ = {result->picture.format};
    encoding_ = result->encoding;
    queued_.push_back(std::move(*result));
}

void SenderCamera::note_picture(Time began_at)
{
    intervals_.push_back(std::max(began_at - std::exchange(began_at_, began_at).value_or(began_at),
                                  now() - began_at));
    if (intervals_.size() > 4) {
        intervals_.pop_front();
    }
    receiver_.sender_log().clear();
}

std::optional<ScanResult> SenderCamera::next_result()
{
    auto result = receiver_.next();
    if (result && result->kind == ScanResult::Kind::picture) {
        note_picture(result->picture.exposed_at);
    }
    return result;
}

Duration SenderCamera::picture_timeout() const
{
    if (has_request()) {
        return context().timeout() + std::max<Duration>(2 * answer_time_, 1s);
    }
    return context().timeout() + std::max(3 * std::ranges::max(intervals_), usual_wait);
}

void SenderCamera::idle(Time until, const std::stop_token& woken)
{
    // The Receiver wakes five times a second, to know when bytes came. A board that waits for
    // a request sends no picture meanwhile, so sleep until a byte comes.
    if (has_request() && woken.stop_possible() && receiver_.line_state() == LineState::stopped) {
        channel().listen(until, woken);
    }
    receiver_.receive(until, woken);
    while (auto result = next_result()) {
        queued_.push_back(std::move(*result));
        if (queued_.size() > most_queued) {
            queued_.pop_front();
        }
    }
}

void SenderCamera::ping()
{
    if (!has_request() && began_at_ && receiver_.line_state() != LineState::receiving &&
        now() > *began_at_ + picture_timeout()) {
        throw Error{Error::Kind::silent, channel().name(), " has sent no picture for ",
                    (now() - *began_at_) / 1s, " s. Check the board's power and cable."};
    }
}

void SenderCamera::send_request()
{
    // A board may ignore a request while it is sending, such as the rest of a damaged picture. So
    // wait for a pause.
    const auto limit =
        now() + picture_timeout() + (was_damaged_ ? channel().wire_time(longest_preamble) : 0s);
    while ((no_picture_.level() > 0 || was_damaged_) &&
           receiver_.line_state() == LineState::receiving && now() < limit) {
        idle(limit, {});
    }
    was_damaged_ = false;
    // Bytes that arrived before the request are no answer to it, so they are read first.
    do {
        idle(now(), {});
    } while (receiver_.is_behind() && now() < limit);
    requested_at_ = receiver_.send_request(habits_.request);
}

Time SenderCamera::note_answer(Time began_at)
{
    const auto delay = began_at - requested_at_;
    if (!habits_.request_may_start_stream || stream_ != Stream::unknown ||
        delay < longest_plain_answer) {
        return requested_at_;
    }
    stream_ = Stream::possible;
    stream_start_time_ = delay;
    return began_at;
}

void SenderCamera::stop_expecting_stream()
{
    // A stream that has run is started again by the next request.
    stream_ = stream_ == Stream::running ? Stream::unknown : Stream::none;
    send_request();
}

bool SenderCamera::rejects(const ScanResult& result, Time fresh_from)
{
    has_missed_picture_ = has_missed_picture_ || result.is_backlog;
    return result.is_backlog || result.picture.exposed_at < fresh_from;
}

ScanResult SenderCamera::await(Time fresh_from)
{
    const auto started_at = now();
    channel().stopwatch() = {};
    const bool expects_stream = stream_ == Stream::possible || stream_ == Stream::running;
    // No request is sent while a picture is arriving: it answers a request that was sent twice.
    bool has_requested = false;
    if (has_request() && !expects_stream &&
        (fresh_from > returned_at_ || !receiver_.extractor().is_in_picture_data() ||
         receiver_.line_state() != LineState::receiving)) {
        send_request();
        has_requested = true;
    }
    const auto first_requested_at = requested_at_;
    auto deadline =
        expects_stream ? receiver_.received_at() + stream_start_time_ : now() + picture_timeout();
    auto limit = deadline + channel().wire_time(longest_preamble);
    auto line_count = receiver_.sender_log().line_count();
    for (;;) {
        while (auto result = take_result()) {
            auto& time = result->picture.exposed_at;
            if (has_requested && result->is_backlog && time > requested_at_) {
                time = requested_at_;  // It was read late, but the request gives its time.
            } else if (rejects(*result, fresh_from)) {
                continue;
            } else if (has_requested && time >= requested_at_ - channel().gap()) {
                // One picture that took several requests may follow an outage. Two in a row show a
                // slow board, which has answered the first request.
                const bool was_repeated = requested_at_ != first_requested_at;
                const bool is_slow = std::exchange(was_repeated_, was_repeated) && was_repeated;
                answer_time_ = std::max(time - (is_slow ? first_requested_at : requested_at_),
                                        answer_time_ / 2);
                time = note_answer(time);
            } else if (expects_stream && !has_requested) {
                stream_ = Stream::running;
            }
            no_picture_.succeeded();
            return std::move(*result);
        }
        if (now() < deadline) {
            if (receiver_.receive(deadline).empty()) {
                continue;
            }
            const bool is_in_picture_data = receiver_.extractor().is_in_picture_data();
            const auto wait =
                is_in_picture_data && !has_request() ? picture_timeout() : context().timeout();
            limit = is_in_picture_data ? std::max(limit, now() + wait) : limit;
            deadline = std::min(std::max(deadline, now() + wait), limit);
            if (const auto count = receiver_.sender_log().line_count();
                std::exchange(line_count, count) != count && habits_.request_may_start_stream &&
                stream_ != Stream::none && now() < started_at + longest_stream_start) {
                limit = deadline = std::max(deadline, now() + longest_stream_start);
            }
        } else if (has_request() && receiver_.extractor().is_in_picture()) {
            receiver_.extractor().clear();
            return {};
        } else if (has_request() && ((expects_stream && !has_requested) || no_picture_.climb())) {
            if (expects_stream && !has_requested) {
                stop_expecting_stream();
            } else {
                ++context().counters.retries;
                has_missed_picture_ = true;
                send_request();
            }
            has_requested = true;
            deadline = now() + picture_timeout();
            limit = deadline + channel().wire_time(longest_preamble);
        } else {
            throw no_picture_error(context(), receiver_.sender_log(), habits_.request,
                                   now() - started_at);
        }
    }
}

std::optional<ScanResult> SenderCamera::take_result()
{
    if (queued_.empty()) {
        return next_result();
    }
    auto result = std::move(queued_.front());
    queued_.pop_front();
    return result;
}

std::optional<Picture> SenderCamera::capture(bool back_to_back)
{
    if (resized_ && now() < returned_at_ + stale_after) {
        return std::exchange(resized_, std::nullopt);
    }
    resized_.reset();
    // Only continuous capture that keeps up may use pictures that began before this call.
    if (settings().text("capture-mode") != "continuous" ||
        (has_delivered_ && (!back_to_back || now() > returned_at_ + stale_after))) {
        fresh_from_ = now();
    }
    if (!has_delivered_ && now() > returned_at_ + stale_after && queued_.size() > 1) {
        queued_.erase(queued_.begin(), queued_.end() - 1);
    }
    std::erase_if(queued_, [this](const ScanResult& one) { return rejects(one, fresh_from_); });
    auto result = queued_.empty() ? await(fresh_from_) : take_result().value();
    returned_at_ = now();
    was_damaged_ = result.kind != ScanResult::Kind::picture;
    if (was_damaged_) {
        throw Error{Error::Kind::damaged, channel().name(),
                    result.kind == ScanResult::Kind::too_large
                        ? concat(" sent a JPEG above the limit of ", largest_picture >> 20, " MiB.")
                        : concat(" sent a ", receiver_.extractor().picture_name(),
                                 " that was cut short or damaged. ", damage_advice),
                    receiver_.sender_log().last_lines()};
    }
    has_delivered_ = true;
    result.picture.follows_gap = std::exchange(has_missed_picture_, false);
    const bool was_assumed = std::exchange(is_size_assumed_, false);
    const auto size = result.picture.format;
    if (std::exchange(formats_.front(), size) != size && !was_assumed) {
        resized_ = std::move(result.picture);
        return std::nullopt;
    }
    return std::move(result.picture);
}

SettingsTable with_sender_settings(const SettingsTable& own)
{
    auto table = with_camera_settings({}, own);
    // Only the sender's own program can change its rate.
    std::erase_if(table, [](const Setting& setting) { return setting.name == "max-baud"; });
    // Not allowed in a URI, since a playlist could then send any bytes to any port or host.
    table.push_back(
        {.name = "request",
         .blurb = "Text to send for each picture, with C escapes for bytes (empty = send nothing)",
         .type = Setting::Type::text,
         .scope = Setting::Scope::start,
         .trusted_only = true});
    return table;
}

}  // namespace serialcam::sender
