// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/connector.hpp"

#include "protocol/sender/escapes.hpp"
#include "protocol/sender/text_encodings.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::sender {
namespace {

const std::vector usual_rates{115200,    921600, 2'000'000, 460800,    230400,
                              250000,    500000, 1'000'000, 1'152'000, 1'200'000,
                              1'500'000, 57600,  38400,     19200,     9600};

/// A sample is classified once it has this many bytes or this age, if not before. Both limits
/// double with each round of the rates, up to 8 times their first value.
constexpr std::size_t sample_size = 2048;
constexpr Duration sample_time = 2500ms;
/// A pause longer than this is made by the sender, and not by the link.
constexpr Duration burst_gap = 300ms;
/// A shorter burst may be a binary header at the right rate.
constexpr std::size_t shortest_sample = 16;
constexpr std::size_t full_noise_allowance = 4 * sample_size;
/// How long to wait for the end of a picture that was already under way.
constexpr Duration longest_picture = 60s;
constexpr int most_damaged = 20;
/// How long to listen if the advice for the error may still get better.
constexpr Duration last_diagnosis = 11s;
constexpr Duration diagnosis_interval = 500ms;

/// Whether `bytes` show a wrong baud rate: they have markers that no JPEG has, or almost only runs
/// of equal bits. The lack of a JPEG's signs is not enough, as a scan can go on for long without
/// any.
bool is_garbled(ByteView bytes)
{
    return bytes.size() >= 64 && (count_stray_markers(bytes) > 0 || is_oversampled(bytes));
}

}  // namespace

Connector::Connector(Context& context, Receiver& receiver, Options options)
    : context_{context}, receiver_{receiver}, options_{std::move(options)}, rates_{usual_rates},
      began_at_{options_.since.value_or(now())}, deadline_{began_at_ + options_.timeout},
      traffic_{context.channel.name(), options_.habits.request},
      gives_up_at_{began_at_ + usual_wait + context.timeout()}, next_diagnosis_at_{gives_up_at_}
{
    if (const int given = context.settings.number("baud");
        given != 0 || !context.channel.controls_line()) {
        rates_ = {given};
        context.channel.set_baud(given);
    } else if (!options_.habits.allows_rate_search) {
        rates_ = {options_.habits.first_rate};
    } else {
        std::erase(rates_, options_.habits.first_rate);
        rates_.insert(rates_.begin(), options_.habits.first_rate);
    }
}

std::optional<ScanResult> Connector::connect()
{
    select_rate(0);
    noise_allowance_ = options_.is_known ? full_noise_allowance : 0;
    next_request_at_ = options_.habits.request.empty() ? never : now();
    for (bool is_first = true;; is_first = false) {
        // What has come already is looked at first: it may hold the picture.
        const auto received_at = receiver_.received_at();
        const auto bytes =
            is_first ? ByteView{} : receiver_.receive(std::min(deadline_, next_request_at_));
        if (!bytes.empty() && now() > std::max(received_at, began_at_) + burst_gap) {
            burst_ = 0;
            ++burst_count_;
            extend_deadline(began_at_ + options_.timeout_if_active);
        }
        if (!is_first && receiver_.silence() >= shortest_pause) {
            traffic_.note_pause(context_.counters.bytes - bytes.size());
        }
        traffic_.feed(bytes, context_.channel.known_baud());
        bytes_in_all_ += bytes.size();
        bytes_at_rate_ += bytes.size();
        sampled_at_ = sample_.empty() ? now() : sampled_at_;
        append(sample_, bytes.last(std::min(bytes.size(), 4 * full_noise_allowance)));
        while (auto result = receiver_.next()) {
            if (result->kind == ScanResult::Kind::picture) {
                return result;
            }
            if (result->picture.exposed_at < rate_set_at_) {
                continue;  // Our own change of rate damaged it.
            }
            has_seen_too_large_ =
                has_seen_too_large_ || result->kind == ScanResult::Kind::too_large;
            ++damaged_;
            noise_allowance_ = full_noise_allowance;
            extend_deadline(now() + options_.timeout_after_data);
        }
        examine(bytes);
        wait_for_stream();
        if (is_hopeless() || now() >= deadline_ || damaged_ >= most_damaged ||
            (options_.should_stop && options_.should_stop())) {
            return std::nullopt;
        }
        if (now() >= next_request_at_ && !is_first) {
            send_request();
        }
    }
}

bool Connector::is_still_sending() const
{
    // A camera of another type may have been left in the middle of a raw picture, which ends.
    return traffic_.is_steady() || now() < receiver_.received_at() + sample_time;
}

bool Connector::is_hopeless()
{
    if (now() < std::min(next_diagnosis_at_, deadline_) || !is_still_sending()) {
        return false;
    }
    next_diagnosis_at_ = now() + diagnosis_interval;
    const auto found = diagnosis();
    if (found.is_vague) {
        extend_deadline(began_at_ + last_diagnosis);
    }
    return found.is_final && now() >= gives_up_at_ &&
           (!found.is_vague || now() >= began_at_ + last_diagnosis);
}

bool Connector::hears_something_else() const
{
    return is_still_sending() && diagnosis().is_final;
}

void Connector::select_rate(std::size_t index)
{
    const auto started_at = now();
    for (std::size_t tried = 0; tried < rates_.size(); ++tried) {
        index_ = (index + tried) % rates_.size();
        if (receiver_.try_baud(rates_[index_])) {
            break;
        }
    }
    if (rate_changes_ < 2 * rates_.size()) {
        deadline_ += now() - started_at;  // On a gateway, changing the rate takes a round trip.
    }
    sample_.clear();
    rate_set_at_ = rates_.size() > 1 ? now() : Time{};
    bytes_at_rate_ = 0;
    noise_allowance_ = 0;
    requests_left_ = 1;
    has_received_text_ = false;
    first_requested_at_.reset();
}

bool Connector::is_within(std::uint64_t bytes, std::uint64_t pictures) const
{
    const auto each = options_.habits.picture_bytes;
    return each == 0 || bytes < pictures * (each + 1024);
}

bool Connector::trusts_signs() const
{
    // A first frame can take a part of one, and two whole ones if its pixels hold the marker.
    return is_within(bytes_at_rate_, 4);
}

bool Connector::may_have_missed_start(bool has_ended) const
{
    if (!is_within(bytes_at_rate_, 1)) {
        return false;
    }
    // A raw frame can look like anything. So wait for one whole frame, where that costs little.
    const auto each = options_.habits.picture_bytes;
    const bool is_cheap =
        rates_.size() == 1 || (options_.habits.request.empty() && now() < rate_set_at_ + 1s &&
                               rate_changes_ < rates_.size());
    return (each > 0 && is_cheap) || receiver_.extractor().resembles_picture(sample_, has_ended);
}

void Connector::wait_for_picture_data()
{
    // Of the first few bursts, one should have been a whole raw frame.
    if (is_within(bytes_in_all_, 12) && (options_.habits.picture_bytes == 0 || burst_count_ <= 4)) {
        extend_deadline(now() + options_.timeout_after_data);
    }
}

void Connector::wait_for_stream()
{
    const auto count = receiver_.sender_log().line_count();
    // Later lines do not count, so that a board which only chatters still ends in an error.
    if (std::exchange(line_count_, count) != count && options_.habits.request_may_start_stream &&
        first_requested_at_ && now() < began_at_ + 4s) {
        delay_request(longest_stream_start);
        extend_deadline(next_request_at_ + 2s);
    }
}

void Connector::delay_request(Duration length)
{
    next_request_at_ = std::max(next_request_at_, now() + length);
}

void Connector::send_request()
{
    auto& channel = context_.channel;
    const bool stays = rates_.size() == 1 || noise_allowance_ > 0;
    if (std::exchange(returns_to_first_rate_, false) && !stays && !has_received_text_) {
        select_rate(0);
    } else if (requests_left_ <= 0 && !stays) {
        select_rate(index_ + 1);
        ++rate_changes_;
    }
    --requests_left_;
    requested_at_ = receiver_.send_request(options_.habits.request);
    first_requested_at_ = first_requested_at_.value_or(requested_at_);
    // The first rate also waits for the banner of a board that is starting.
    const bool waits_long = index_ == 0 || stays || may_answer_late_ || has_received_text_ ||
                            rate_changes_ >= rates_.size();
    next_request_at_ = requested_at_ + (waits_long ? context_.timeout() + 1300ms
                                                   : channel.allow(index_ == 1 ? 1000ms : 300ms));
    if ((may_answer_late_ || channel.allow(0s) > 0s) && !stays &&
        rate_changes_ < 2 * rates_.size()) {
        extend_deadline(next_request_at_ + 1ms);
    }
}

void Connector::examine(ByteView bytes)
{
    if (!bytes.empty() && trusts_signs() && receiver_.extractor().is_in_picture_data()) {
        sample_.clear();
        noise_allowance_ = full_noise_allowance;
        delay_request(context_.timeout());
        wait_for_picture_data();
        return;
    }
    if (std::ranges::equal(sample_, options_.habits.request)) {
        sample_.clear();  // An adapter's echo.
    }
    if (sample_.size() < shortest_sample) {
        return;
    }
    const bool is_plain_text = is_text(sample_);
    if (!bytes.empty() && !is_plain_text && rates_.size() > 1 && noise_allowance_ == 0) {
        delay_request(burst_gap);
        extend_deadline(rate_changes_ < rates_.size() ? now() + burst_gap : Time{});
    }
    const auto scale = 1 << std::min<std::size_t>(rate_changes_ / rates_.size(), 3);
    const bool has_ended = receiver_.line_state() != LineState::receiving;
    if (has_ended || sample_.size() >= sample_size * scale ||
        now() >= sampled_at_ + sample_time * scale ||
        (is_plain_text ? sample_.size() >= 256 : is_garbled(sample_))) {
        classify_sample(has_ended);
        sample_.clear();
    }
}

void Connector::classify_sample(bool has_ended)
{
    if (is_words(sample_)) {
        extend_deadline(began_at_ + options_.timeout_if_active);
        // The board may be starting and not yet read its input, so it gets three more requests.
        requests_left_ = std::exchange(has_received_text_, true) ? requests_left_ : 3;
    } else if ((trusts_signs() && receiver_.extractor().is_in_picture()) ||
               may_have_missed_start(has_ended)) {
        noise_allowance_ = std::max(noise_allowance_, sample_size / 2);
        if (now() < began_at_ + longest_picture) {
            delay_request(burst_gap);
            wait_for_picture_data();
        }
    } else {
        handle_noise();
    }
}

void Connector::handle_noise()
{
    noise_ += sample_.size();
    // Stay at this rate while bytes wait to be read. Changing it would drop them, and from a USB
    // board they can be a picture.
    if (rates_.size() == 1 || noise_allowance_ > sample_.size() || receiver_.is_behind()) {
        noise_allowance_ -= std::min(noise_allowance_, sample_.size());
        return;
    }
    // No rate has shown a picture, so stay where the bytes can be measured for the error.
    if (rate_changes_ >= rates_.size() && trusts_signs() && resembles_pixels(sample_) &&
        !is_oversampled(sample_)) {
        return;
    }
    // Each burst rules out only a few rates, so the wait is extended for the sender's next picture.
    // A burst of up to 256 bytes is no picture, and may be another device's banner.
    if (burst_) {
        *burst_ += sample_.size();
    }
    if (burst_ > 256U && rate_changes_ < 2 * rates_.size()) {
        burst_.reset();
        extend_deadline(now() + options_.timeout_after_data);
    }
    returns_to_first_rate_ = returns_to_first_rate_ || !std::exchange(may_answer_late_, true);
    ++rate_changes_;
    select_rate(index_ + 1);
}

Error Connector::failure() const
{
    auto error = likeliest_cause();
    if (options_.habits.allows_rate_search || error.kind() == Error::Kind::silent ||
        !context_.channel.controls_line() || context_.settings.number("baud") != 0) {
        return error;
    }
    return Error{error.origin(), error.what(), " On a UART, set baud too: ", rates_[0],
                 " was assumed."};
}

Error Connector::likeliest_cause() const
{
    const auto& name = context_.channel.name();
    const auto said = receiver_.sender_log().last_lines();
    if (has_seen_too_large_) {
        return Error{Error::Kind::damaged,
                     concat(name, " sends a JPEG that does not end within the limit of ",
                            largest_picture >> 20, " MiB.", said)};
    }
    if (const auto cause = diagnosis().text; !cause.empty()) {
        return Error{Error::Kind::wrong_device, name, cause};
    }
    const auto picture = receiver_.extractor().picture_name();
    if (damaged_ > 0 || receiver_.extractor().is_in_picture()) {
        return Error{
            Error::Kind::damaged,
            concat(name, " sends ", picture, "s, but none arrives whole. ", damage_advice,
                   " A sender that waits for each piece to be acknowledged is not supported.",
                   said)};
    }
    if (noise_ > sample_size) {
        auto rates = rates_;
        std::ranges::sort(rates);
        const auto at = rates.size() > 1 ? concat(" at any usual rate from ", rates.front(), " to ",
                                                  rates.back(), " baud")
                        : rates[0] != 0  ? concat(" at ", rates[0], " baud")
                                         : "";
        return Error{
            Error::Kind::wrong_device,
            concat(
                name, " sends bytes without end, but no ", picture, at,
                ". They look like noise, as at a wrong rate. Check the port, baud and encoding.")};
    }
    return no_picture_error(context_, receiver_.sender_log(), options_.habits.request,
                            now() - began_at_);
}

Error no_picture_error(Context& context, SenderLog& sender_log, ByteView request, Duration waited)
{
    const auto said = sender_log.last_lines();
    auto cause = context.channel.port_holder();
    if (sender_log.is_arducam_mini() &&
        !std::ranges::equal(request, unescape("request", arducam_mini_request))) {
        cause = concat("It is an Arducam Mini, which must be asked: set request to ",
                       arducam_mini_request, ", with the backslash doubled for gst-launch-1.0.");
    } else if (cause.empty()) {
        cause = concat(
            said.empty() && !context.channel.stopwatch().has_heard()
                ? "Check power, and that TX and RX are crossed. An ESP32-CAM on its USB board "
                  "may need dtr=off rts=off. "
                : "",
            request.empty() ? "If it must be asked, as an Arducam Mini must, set request"
                            : concat("Check that it takes the request ", to_hex(request)),
            "; if it needs longer, raise timeout.");
    }
    return Error{Error::Kind::silent, concat("No picture from ", context.channel.name(), " in ",
                                             waited / 1s, " s. ", cause, said)};
}

}  // namespace serialcam::sender
