#include "protocol/devices/serialjpeg/driver.hpp"

#include "protocol/devices/serialjpeg/connector.hpp"
#include "protocol/devices/serialjpeg/request.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialjpeg {
namespace {

/// For a board to start, or for the next picture of one whose pace is not known.
constexpr Duration usual_wait = 8s;
/// Opening the port again restarts most boards, so one that has worked is waited for this long.
constexpr Duration longest_wait = 5min;
/// A picture that nobody wanted for this long is stale.
constexpr Duration shelf_life = 1s;
constexpr std::size_t largest_backlog = 8;
/// A header, with the largest thumbnail.
constexpr std::size_t longest_preamble = 70'000;
/// What the Arducam Mini's sketch starts with.
constexpr Format arducam_mini_size{Encoding::jpeg, 320, 240};

}  // namespace

JpegSender::JpegSender(Context& context)
    : Camera{context}, request_{parse_request(context.settings.text("request"))},
      receiver_{context, context.settings.text("encoding")},
      silences_{
          context,
          "no-picture",
          {{"asking in silence", [this] { asks_in_silence_ = true; }},
           {"waiting longer", [this] { answer_time_ = std::max<Duration>(answer_time_, 2s); }}}}
{
}

Fields JpegSender::open()
{
    if (std::exchange(opened_at_, channel().opened_at()) != channel().opened_at()) {
        receiver_.finder().clear();
    }
    backlog_.clear();
    // A probe that has just heard the banner can name the board without sending it anything.
    is_size_assumed_ = formats_.empty() && !request_.empty() && !channel().pending().empty() &&
                       !receiver_.receive(now()).empty() && receiver_.chatter().is_arducam_mini();
    if (is_size_assumed_) {
        formats_ = {arducam_mini_size};
        encoding_ = "binary";
    } else {
        find_first_picture();
    }
    baud_ = channel().known_baud();
    has_delivered_ = false;
    returned_at_ = now();
    return {{"model", receiver_.chatter().is_arducam_mini() ? "Arducam Mini" : "JPEG sender"},
            {"firmware", std::string{}},
            {"encoding", encoding_}};
}

void JpegSender::find_first_picture()
{
    const bool has_worked = !formats_.empty();
    const auto wait = usual_wait + context().timeout();
    auto first_wait = wait;
    if (has_worked && request_.empty()) {
        const std::chrono::seconds limit{settings().number("reconnect-timeout")};
        first_wait =
            limit > 0s ? std::min<Duration>(limit, longest_wait) : std::max(wait, longest_wait);
    }
    // A byte that is sent too fast is mostly lost. One sent too slowly is heard as zeros, which an
    // Arducam Mini takes for a command.
    const int likeliest = request_.empty() ? 115200 : 921600;
    Tuner tuner{context(),
                receiver_,
                {.request = request_,
                 .first_rate = baud_ != 0 ? baud_ : likeliest,
                 .is_known = has_worked,
                 .patience = first_wait,
                 .patience_with_life = first_wait,
                 .patience_after_picture = wait}};
    auto find = tuner.seek();
    if (!find) {
        throw tuner.failure();
    }
    auto& time = find->picture.exposed_at;
    note_picture(time);
    if (const auto asked_at = tuner.first_asked_at()) {
        answer_time_ = std::clamp<Duration>(time - *asked_at, 0s, 5s);
        time = std::min(time, tuner.asked_at());
    }
    formats_ = {find->picture.format};
    encoding_ = find->encoding;
    backlog_.push_back(std::move(*find));
}

void JpegSender::note_picture(Time began_at)
{
    intervals_.push_back(std::max(began_at - std::exchange(began_at_, began_at).value_or(began_at),
                                  now() - began_at));
    if (intervals_.size() > 4) {
        intervals_.pop_front();
    }
    receiver_.chatter().forget();
}

std::optional<Find> JpegSender::next_find()
{
    auto find = receiver_.next();
    if (find && find->what == Find::What::picture) {
        note_picture(find->picture.exposed_at);
    }
    return find;
}

Duration JpegSender::patience() const
{
    if (!request_.empty()) {
        return context().timeout() + std::max<Duration>(2 * answer_time_, 1s);
    }
    return context().timeout() + std::max(3 * std::ranges::max(intervals_), usual_wait);
}

void JpegSender::idle(Time until, const std::stop_token& woken)
{
    receiver_.receive(until, woken);
    while (auto find = next_find()) {
        backlog_.push_back(std::move(*find));
        if (backlog_.size() > largest_backlog) {
            backlog_.pop_front();
        }
    }
}

void JpegSender::ask()
{
    // A board may be deaf while it sends, as for the rest of a picture that was given up on.
    const auto limit =
        now() + patience() + (was_damaged_ ? channel().wire_time(longest_preamble) : 0s);
    while ((asks_in_silence_ || was_damaged_) && receiver_.flow() == Flow::flowing &&
           now() < limit) {
        idle(limit, {});
    }
    was_damaged_ = false;
    asked_at_ = channel().send(request_);
}

Find JpegSender::await(Time fresh_from)
{
    const auto started_at = now();
    const bool asks = !request_.empty();
    // A picture that is on its way already answers a request that was sent twice.
    bool has_asked = false;
    if (asks && (fresh_from > returned_at_ || !receiver_.finder().is_advancing() ||
                 receiver_.flow() != Flow::flowing)) {
        ask();
        has_asked = true;
    }
    auto deadline = now() + patience();
    auto limit = deadline + channel().wire_time(longest_preamble);
    for (;;) {
        while (auto find = take_find()) {
            auto& time = find->picture.exposed_at;
            if (time < fresh_from) {
                continue;
            }
            if (has_asked && time >= asked_at_ - channel().gap()) {
                answer_time_ = std::max(time - asked_at_, answer_time_ / 2);
                time = asked_at_;
            }
            silences_.succeeded();
            return std::move(*find);
        }
        if (now() < deadline) {
            if (receiver_.receive(deadline).empty()) {
                continue;
            }
            const bool is_advancing = receiver_.finder().is_advancing();
            const auto wait = is_advancing && !asks ? patience() : context().timeout();
            limit = is_advancing ? std::max(limit, now() + wait) : limit;
            deadline = std::min(std::max(deadline, now() + wait), limit);
        } else if (asks && receiver_.finder().is_in_picture()) {
            receiver_.finder().clear();
            return {};
        } else if (asks && silences_.climb()) {
            ++context().counters.retries;
            ask();
            has_asked = true;
            deadline = now() + patience();
            limit = deadline + channel().wire_time(longest_preamble);
        } else {
            throw no_picture(context(), receiver_.chatter(), request_, now() - started_at);
        }
    }
}

std::optional<Find> JpegSender::take_find()
{
    if (backlog_.empty()) {
        return next_find();
    }
    auto find = std::move(backlog_.front());
    backlog_.pop_front();
    return find;
}

std::optional<Picture> JpegSender::capture(bool back_to_back)
{
    if (resized_ && now() < returned_at_ + shelf_life) {
        return std::exchange(resized_, std::nullopt);
    }
    resized_.reset();
    // A trigger or a tick wants a picture from now on, and so does a stream that was held up.
    if (settings().text("capture-mode") != "continuous" ||
        (has_delivered_ && (!back_to_back || now() > returned_at_ + shelf_life))) {
        fresh_from_ = now();
    }
    if (!has_delivered_ && now() > returned_at_ + shelf_life && backlog_.size() > 1) {
        backlog_.erase(backlog_.begin(), backlog_.end() - 1);
    }
    std::erase_if(backlog_,
                  [this](const Find& one) { return one.picture.exposed_at < fresh_from_; });
    auto find = backlog_.empty() ? await(fresh_from_) : take_find().value();
    returned_at_ = now();
    was_damaged_ = find.what != Find::What::picture;
    if (was_damaged_) {
        throw Error{Error::Kind::damaged, channel().name(),
                    find.what == Find::What::too_large
                        ? concat(" sent a JPEG above the limit of ", largest_picture >> 20, " MiB.")
                        : " sent a JPEG that was cut short or damaged. Check the cable, and try a "
                          "lower baud rate or a smaller picture.",
                    receiver_.chatter().last_words()};
    }
    has_delivered_ = true;
    const bool was_assumed = std::exchange(is_size_assumed_, false);
    const auto size = find.picture.format;
    if (std::exchange(formats_.front(), size) != size && !was_assumed) {
        resized_ = std::move(find.picture);
        return std::nullopt;
    }
    return std::move(find.picture);
}

}  // namespace serialcam::serialjpeg
