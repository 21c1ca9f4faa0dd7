#include "protocol/devices/serialjpeg/connector.hpp"

#include "protocol/devices/serialjpeg/request.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialjpeg {
namespace {

const std::vector usual_rates{115200,    921600,    2'000'000, 460800, 230400, 250000, 500000,
                              1'000'000, 1'500'000, 57600,     38400,  19200,  9600};

/// A verdict is given on this much at most, and on more with each round of the rates.
constexpr std::size_t sample_size = 2048;
constexpr Duration sample_time = 2500ms;
/// A pause that is longer than this is the sender's own.
constexpr Duration burst_gap = 300ms;
/// A shorter burst may be a binary header at the right rate.
constexpr std::size_t shortest_sample = 16;
constexpr std::size_t full_credit = 4 * sample_size;
/// For the rest of a picture that was under way.
constexpr Duration longest_picture = 60s;
constexpr int most_damaged = 20;

/// Whether `bytes` cannot be a JPEG's. One may go on for long with no sign that it is one.
bool is_garbled(ByteView bytes)
{
    std::size_t strays = 0;
    std::size_t smeared = 0;
    for (std::size_t at = 0; at + 1 < bytes.size(); ++at) {
        const auto next = bytes[at + 1];
        strays += bytes[at] == 0xFF && next != 0 && (next < 0xC0 || next > 0xE1) ? 1 : 0;
        // A receiver that is too fast hears each bit several times.
        const unsigned edges = (next ^ next >> 1U) & 0x7FU;
        smeared += (edges & edges >> 1U) == 0 ? 1 : 0;
    }
    return bytes.size() >= 64 && (strays > 0 || smeared * 10 > bytes.size() * 9);
}

}  // namespace

Tuner::Tuner(Context& context, Receiver& receiver, Terms terms)
    : context_{context}, receiver_{receiver}, terms_{std::move(terms)}, rates_{usual_rates},
      began_at_{now()}, deadline_{began_at_ + terms_.patience}
{
    if (const int given = context.settings.number("baud");
        given != 0 || !context.channel.controls_line()) {
        rates_ = {given};
        context.channel.set_baud(given);
    } else {
        std::erase(rates_, terms_.first_rate);
        rates_.insert(rates_.begin(), terms_.first_rate);
    }
}

std::optional<Find> Tuner::seek()
{
    tune(0);
    credit_ = terms_.is_known ? full_credit : 0;
    ask_at_ = terms_.request.empty() ? never : now();
    for (bool is_first = true;; is_first = false) {
        // What has come already is looked at first: it may hold the picture.
        const auto heard_at = receiver_.heard_at();
        const auto bytes = is_first ? ByteView{} : receiver_.receive(std::min(deadline_, ask_at_));
        if (!bytes.empty() && now() > std::max(heard_at, began_at_) + burst_gap) {
            burst_ = 0;
            wait_until(began_at_ + terms_.patience_with_life);
        }
        sampled_at_ = sample_.empty() ? now() : sampled_at_;
        append(sample_, bytes.last(std::min(bytes.size(), 4 * full_credit)));
        while (auto find = receiver_.next()) {
            if (find->what == Find::What::picture) {
                return find;
            }
            if (find->picture.exposed_at < tuned_at_) {
                continue;  // Leaving its rate is what damaged it.
            }
            has_met_giant_ = has_met_giant_ || find->what == Find::What::too_large;
            ++damaged_;
            credit_ = full_credit;
            wait_until(now() + terms_.patience_after_picture);
        }
        hear(bytes);
        if (now() >= deadline_ || damaged_ >= most_damaged ||
            (terms_.is_enough && terms_.is_enough())) {
            return std::nullopt;
        }
        if (now() >= ask_at_ && !is_first) {
            ask();
        }
    }
}

void Tuner::tune(std::size_t index)
{
    const auto asked_at = now();
    for (std::size_t tried = 0; tried < rates_.size(); ++tried) {
        index_ = (index + tried) % rates_.size();
        if (receiver_.tune(rates_[index_])) {
            break;
        }
    }
    if (hops_ < 2 * rates_.size()) {
        deadline_ += now() - asked_at;  // A gateway takes a round trip over it.
    }
    sample_.clear();
    tuned_at_ = rates_.size() > 1 ? now() : Time{};
    credit_ = 0;
    asks_left_ = 1;
    has_heard_text_ = false;
    first_asked_at_.reset();
}

void Tuner::hold_request(Duration length)
{
    ask_at_ = std::max(ask_at_, now() + length);
}

void Tuner::ask()
{
    auto& channel = context_.channel;
    const bool stays = rates_.size() == 1 || credit_ > 0;
    if (std::exchange(starts_over_, false) && !stays && !has_heard_text_) {
        tune(0);
    } else if (asks_left_ <= 0 && !stays) {
        tune(index_ + 1);
        ++hops_;
    }
    --asks_left_;
    asked_at_ = channel.send(terms_.request);
    first_asked_at_ = first_asked_at_.value_or(asked_at_);
    // The first rate also waits for the banner of a board that is starting.
    const bool is_patient =
        index_ == 0 || stays || is_slow_ || has_heard_text_ || hops_ >= rates_.size();
    ask_at_ = asked_at_ + (is_patient ? context_.timeout() + 1300ms
                                      : channel.allow(index_ == 1 ? 1000ms : 300ms));
    if ((is_slow_ || channel.allow(0s) > 0s) && !stays && hops_ < 2 * rates_.size()) {
        wait_until(ask_at_ + 1ms);
    }
}

void Tuner::hear(ByteView bytes)
{
    if (!bytes.empty() && receiver_.finder().is_advancing()) {
        sample_.clear();
        credit_ = full_credit;
        hold_request(context_.timeout());
        wait_until(now() + terms_.patience_after_picture);
        return;
    }
    if (std::ranges::equal(sample_, terms_.request)) {
        sample_.clear();  // An adapter's echo.
    }
    if (sample_.size() < shortest_sample) {
        return;
    }
    const bool is_words = is_text(sample_);
    if (!bytes.empty() && !is_words && rates_.size() > 1 && credit_ == 0) {
        hold_request(burst_gap);
        wait_until(hops_ < rates_.size() ? now() + burst_gap : Time{});
    }
    const auto scale = 1 << std::min<std::size_t>(hops_ / rates_.size(), 3);
    const bool has_ended = receiver_.flow() != Flow::flowing;
    if (has_ended || sample_.size() >= sample_size * scale ||
        now() >= sampled_at_ + sample_time * scale ||
        (is_words ? sample_.size() >= 256 : is_garbled(sample_))) {
        judge_sample(has_ended);
        sample_.clear();
    }
}

void Tuner::judge_sample(bool has_ended)
{
    const auto last = ByteView{sample_}.last(std::min<std::size_t>(sample_.size(), 256));
    const bool is_words = is_text(sample_) && !is_encoded(sample_);
    if (is_words) {
        wait_until(began_at_ + terms_.patience_with_life);
        // The board may be starting, and deaf for a while.
        asks_left_ = std::exchange(has_heard_text_, true) ? asks_left_ : 3;
    } else if (is_encoded(sample_) || resembles_jpeg_scan(sample_) ||
               receiver_.finder().is_in_picture() || (has_ended && find(last, Bytes{0xFF, 0xD9}))) {
        credit_ = std::max(credit_, sample_size / 2);
        if (now() < began_at_ + longest_picture) {
            hold_request(burst_gap);
            wait_until(now() + terms_.patience_after_picture);
        }
    } else {
        hear_noise();
    }
}

void Tuner::hear_noise()
{
    noise_ += sample_.size();
    // A change of rate drops what waits to be read, which from a USB board can be a picture.
    if (rates_.size() == 1 || credit_ > sample_.size() || receiver_.is_behind()) {
        credit_ -= std::min(credit_, sample_.size());
        return;
    }
    // Each burst rules out a few rates only, so a sender that pauses needs several of them. One
    // that is too short for a picture is some other device's banner.
    if (burst_) {
        *burst_ += sample_.size();
    }
    if (burst_ > 256U && hops_ < 2 * rates_.size()) {
        burst_.reset();
        wait_until(now() + terms_.patience_after_picture);
    }
    starts_over_ = starts_over_ || !std::exchange(is_slow_, true);
    ++hops_;
    tune(index_ + 1);
}

Error Tuner::failure() const
{
    const auto& name = context_.channel.name();
    const auto said = receiver_.chatter().last_words();
    if (has_met_giant_) {
        return Error{Error::Kind::damaged,
                     concat(name, " sends a JPEG that does not end within the limit of ",
                            largest_picture >> 20, " MiB.", said)};
    }
    if (damaged_ > 0) {
        return Error{Error::Kind::damaged, name,
                     " sends JPEGs, but none arrives whole. Check the cable, and try a lower baud "
                     "rate or a smaller picture.",
                     said};
    }
    if (noise_ > sample_size) {
        auto rates = rates_;
        std::ranges::sort(rates);
        const auto at = rates.size() > 1 ? concat(" at any usual rate from ", rates.front(), " to ",
                                                  rates.back(), " baud")
                        : rates[0] != 0  ? concat(" at ", rates[0], " baud")
                                         : "";
        return Error{Error::Kind::wrong_device,
                     name,
                     " sends bytes without end, but no JPEG",
                     at,
                     ". Check the port, baud and encoding.",
                     said};
    }
    return no_picture(context_, receiver_.chatter(), terms_.request, now() - began_at_);
}

Error no_picture(Context& context, Chatter& chatter, ByteView request, Duration waited)
{
    const auto said = chatter.last_words();
    auto cause = context.channel.port_holder();
    if (chatter.is_arducam_mini() &&
        !std::ranges::equal(request, parse_request(arducam_mini_request))) {
        cause = concat("It is an Arducam Mini, which must be asked: set request to ",
                       arducam_mini_request, ", with the backslash doubled for gst-launch-1.0.");
    } else if (cause.empty()) {
        cause =
            concat(said.empty() ? "Check power, and that TX and RX are crossed. " : "",
                   request.empty() ? "If it must be asked, as an Arducam Mini must, set request"
                                   : concat("Check that it takes the request ", to_hex(request)),
                   "; if it needs longer, raise timeout.");
    }
    return Error{Error::Kind::silent, concat("No picture from ", context.channel.name(), " in ",
                                             waited / 1s, " s. ", cause, said)};
}

}  // namespace serialcam::serialjpeg
