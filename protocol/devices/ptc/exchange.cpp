#include "protocol/devices/ptc/exchange.hpp"

#include <utility>

namespace serialcam::ptc {
namespace {

constexpr int attempts = 4;
constexpr std::size_t longest_reply = 64;
/// What one user of a bus tells another, having heard the other's camera.
constexpr std::string_view motion_mail = "motion";

}  // namespace

Heard Exchange::next(ByteView command)
{
    for (auto& channel = context_.channel;;) {
        auto heard = scan(channel.pending(), command);
        channel.skip(heard.consumed);
        if (heard.what == Heard::What::banner) {
            banner_ = true;
            channel.seat().pass_on(std::nullopt, as_bytes(banner_end));
        } else if (heard.what == Heard::What::motion) {
            motion_ = motion_ || heard.from == address_;
            channel.seat().pass_on(static_cast<int>(heard.from), as_bytes(motion_mail));
        } else {
            return heard;
        }
    }
}

void Exchange::overhear()
{
    next({});
    const auto mail = context_.channel.seat().take_mail();
    motion_ = motion_ || find(mail, as_bytes(motion_mail));
    banner_ = banner_ || find(mail, as_bytes(banner_end));
}

std::optional<Reply> Exchange::attempt(ByteView command, Duration patience)
{
    auto& channel = context_.channel;
    channel.fill(channel.pending().size() + 1, 0s);
    overhear();
    sent_at_ = channel.send(command);
    // Junk keeps the line from falling silent, so this is a deadline.
    const auto deadline = sent_at_ + patience + channel.wire_time(longest_reply);
    for (;;) {
        const auto heard = next(command);
        if (heard.what == Heard::What::reply) {
            return heard.reply;
        }
        const auto left = deadline - std::max(context_.clock.now(), sent_at_);
        const auto more = channel.pending().size() + 1;
        if (heard.missing == 1 && !channel.fill(more, 3 * channel.gap())) {
            return push_out_last_byte(command);
        }
        if (!channel.fill(more, std::max(left, Duration{})) ||
            (left < 0s && scan(channel.pending(), command).what != Heard::What::reply)) {
            return std::nullopt;
        }
    }
}

std::optional<Reply> Exchange::push_out_last_byte(ByteView command)
{
    // Some units keep a reply's last byte until they next have something to send.
    auto& channel = context_.channel;
    const auto length = channel.pending().size() + 1;
    const auto query = get_version(address_);
    channel.send(query);
    const Bytes next_reply{channel.pending()[0], query[1], query[2]};
    std::optional<Reply> reply;
    if (channel.fill(length + next_reply.size(), context_.timeout()) &&
        starts_with(channel.pending().subspan(length), next_reply)) {
        reply = next(command).reply;
    }
    let_finish(longest_reply);
    return reply;
}

void Exchange::let_finish(std::size_t bytes)
{
    auto& channel = context_.channel;
    const auto deadline = context_.clock.now() + channel.time_limit(bytes);
    do {
        overhear();
    } while (channel.fill_lazily(channel.gap()) && context_.clock.now() < deadline);
    channel.discard();
}

void Exchange::resynchronise()
{
    // Replies come in order, so once a new query is answered nothing older is on its way.
    auto& counters = context_.counters;
    int silences = 0;
    for (int tries = 0; tries < 2 * attempts && silences < silence_limit_; ++tries) {
        check_not_restarted();
        const auto heard = counters.bytes.load();
        if (const auto reply = attempt(get_version(address_), context_.timeout());
            reply && reply->done) {
            let_finish(longest_reply);
            check_not_restarted();
            return;
        }
        silences += counters.bytes - heard <= get_version(address_).size() ? 1 : 0;
    }
    check_not_restarted();
    throw Error{Error::Kind::silent,        "The camera at address ",
                static_cast<int>(address_), " on ",
                context_.channel.name(),    " has stopped answering. Check its power and cable."};
}

Reply Exchange::ask(ByteView command, Duration needs)
{
    for (int tries = 0; tries < attempts; ++tries) {
        const auto reply = attempt(command, needs + context_.timeout());
        check_not_restarted();
        if (reply) {
            return *reply;
        }
        ++context_.counters.retries;
        resynchronise();
    }
    throw Error{Error::Kind::silent,      "The camera on ",
                context_.channel.name(),  " tells its version but does not answer ",
                to_hex(command.first(4)), ". Raise timeout if the link is slow."};
}

std::optional<LineDamage::Fate> Exchange::read(std::size_t start, std::span<std::uint8_t> into,
                                               const std::function<void(std::size_t)>& on_progress)
{
    auto& channel = context_.channel;
    const auto count = into.size() - trailer_size;
    const auto trailer = data_frame(address_);
    const auto reply = attempt(read_buffer(address_, start, count), context_.timeout());
    const auto deadline = context_.clock.now() + context_.timeout() + channel.time_limit(count);

    std::size_t got = 0;
    while (reply && reply->done && got < into.size() && context_.clock.now() < deadline) {
        const auto before = got;
        got += channel.read(into.subspan(got), channel.gap(),
                            [&](std::size_t more) { on_progress(std::min(before + more, count)); });
        // The trailer in its exact place proves the count. Its last byte may be held back.
        if (got + 1 >= into.size() && starts_with(trailer, into.first(got).subspan(count))) {
            return LineDamage::Fate::intact;
        }
        if (ends_with(into.first(got), trailer)) {
            return LineDamage::Fate::too_short;
        }
        if (got < into.size() && !channel.fill(1, context_.timeout())) {
            break;
        }
    }
    // A camera that restarts sends its banner in place of the data.
    banner_ = banner_ || find(into.first(got), as_bytes(banner_end));
    const bool overran = got == into.size() && channel.fill(1, channel.gap());
    const auto tail = into.last(std::min(into.size(), 2 * trailer_size));
    const bool ended = got == into.size() && find(tail, ByteView{trailer}.first(3));
    let_finish(count);
    if (ended) {
        check_not_restarted();
    } else {
        resynchronise();
    }
    // An earlier program left detection on, and it would spoil block after block.
    if (scan(into.first(got), {}).what == Heard::What::motion) {
        ask(set_motion_detection(address_, false));
    }
    if (!overran && !ended) {
        return std::nullopt;
    }
    return overran ? LineDamage::Fate::too_long : LineDamage::Fate::too_short;
}

bool Exchange::await_banner(Time deadline)
{
    auto& channel = context_.channel;
    for (overhear(); !banner_ && context_.clock.now() < deadline; overhear()) {
        channel.fill(channel.pending().size() + 1, deadline - context_.clock.now());
    }
    let_finish(longest_reply);
    return take_banner();
}

bool Exchange::take_motion()
{
    return std::exchange(motion_, false);
}

bool Exchange::take_banner()
{
    return std::exchange(banner_, false);
}

void Exchange::check_not_restarted()
{
    if (!context_.channel.seat().is_shared() && take_banner()) {
        throw Error{Error::Kind::silent, "The camera on ", context_.channel.name(),
                    " has restarted by itself. Check its power supply."};
    }
}

}  // namespace serialcam::ptc
