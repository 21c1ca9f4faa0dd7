// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/exchange.hpp"

#include "protocol/driver/echo.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr int attempts = 4;
constexpr std::size_t longest_reply = 64;
/// The length query, and the replies to both queries of a ping.
constexpr std::size_t longest_ping = 5 + 16 + 9;
/// On a shared bus, this marks a motion report that is passed to the driver of the camera that sent
/// it.
constexpr std::string_view motion_event = "motion";

}  // namespace

ScanResult Exchange::scan_input(std::initializer_list<ByteView> commands, std::size_t& which)
{
    // Prefer the complete message that ends first, and otherwise the reply that has begun.
    const auto rank = [](const ScanResult& heard) {
        return std::tuple{heard.what == ScanResult::What::nothing, heard.consumed,
                          heard.missing == 0};
    };
    for (auto& channel = context_.channel;;) {
        ScanResult heard;
        for (std::size_t i = 0; i < commands.size(); ++i) {
            if (auto one = scan(channel.pending(), std::data(commands)[i]);
                i == 0 || rank(one) < rank(heard)) {
                heard = std::move(one);
                which = i;
            }
        }
        channel.skip(heard.consumed);
        if (heard.what == ScanResult::What::banner) {
            banner_ = true;
            channel.bus_client().pass_on(std::nullopt, as_bytes(banner_end));
        } else if (heard.what == ScanResult::What::motion) {
            motion_ = heard.from == address_ ? heard.report : motion_;
            Bytes event{heard.report.kind, heard.report.count};
            append(event, as_bytes(motion_event));
            channel.bus_client().pass_on(static_cast<int>(heard.from), event);
        } else {
            return heard;
        }
    }
}

void Exchange::read_unsolicited()
{
    std::size_t none = 0;
    scan_input({ByteView{}}, none);
    const auto events = context_.channel.bus_client().take_events();
    if (const auto at = find(events, as_bytes(motion_event)); at >= 2) {
        motion_ = {events[*at - 2], events[*at - 1]};
    }
    banner_ = banner_ || find(events, as_bytes(banner_end));
}

void Exchange::read_until_quiet()
{
    auto& channel = context_.channel;
    const auto enough = context_.counters.bytes + 2 * longest_reply;
    while (context_.counters.bytes < enough && channel.fill_lazily(channel.gap())) {
        read_unsolicited();
    }
}

Bytes Exchange::ping_command() const
{
    return tells_version_.value_or(true) ? get_version(address_) : get_length(address_);
}

Duration Exchange::ping_timeout() const
{
    // Without a version, the ping is a length query. A megapixel camera may need 600 ms for that.
    return context_.timeout() + (tells_version_ == false ? 600ms : 0ms);
}

Time Exchange::send(ByteView command)
{
    return sent_at_ = context_.channel.send(command);
}

std::optional<Exchange::Answer> Exchange::await(std::initializer_list<ByteView> commands,
                                                Time deadline)
{
    auto& channel = context_.channel;
    // Noise may never let the line fall silent, so stop at the deadline, after one last scan.
    for (bool is_last_look = false;;) {
        std::size_t which = 0;
        const auto heard = scan_input(commands, which);
        if (heard.what == ScanResult::What::reply) {
            turnaround_.note_reply();
            busy_until_ = {};
            return Answer{which, heard.reply};
        }
        if (is_last_look) {
            return std::nullopt;
        }
        const auto left = deadline - std::max(context_.clock.now(), sent_at_);
        const bool lacks_last_byte = heard.missing == 1;
        if (!channel.fill_more(lacks_last_byte ? 3 * channel.gap() : std::max(left, Duration{}))) {
            const auto reply =
                lacks_last_byte ? push_out_last_byte(std::data(commands)[which]) : std::nullopt;
            return reply ? std::optional{Answer{which, *reply}} : std::nullopt;
        }
        is_last_look = left < 0s;
    }
}

std::optional<Reply> Exchange::attempt(ByteView command, Duration timeout)
{
    auto& channel = context_.channel;
    turnaround_.wait(command);
    channel.fill_arrived();
    read_unsolicited();
    const auto before = context_.counters.bytes.load();
    auto answer = await({command}, send(command) + timeout + channel.wire_time(longest_reply));
    // Exactly as many bytes as were sent are taken for the adapter's echo, not for the camera.
    const auto came = context_.counters.bytes - before;
    turnaround_.record(command, answer || (came != 0 && came != command.size()));
    return answer ? std::optional{std::move(answer->reply)} : std::nullopt;
}

std::optional<std::string> Exchange::ping(Duration timeout)
{
    auto& channel = context_.channel;
    const auto version = get_version(address_);
    const auto length = get_length(address_);
    channel.fill_arrived();
    read_unsolicited();
    const auto asked_at = send(version);
    const auto deadline = asked_at + timeout + channel.wire_time(longest_ping);
    // Some units do not answer the version query, but all answer the length query. Both are sent
    // within one timeout, so that the baud search takes no longer.
    const auto spacing = 25ms + channel.wire_time(20);
    auto answer = await({version}, std::min(deadline, asked_at + spacing));
    if (!answer) {
        const bool asks_length = channel.pending().empty();
        if (asks_length) {
            send(length);
        }
        answer = await({version, length}, deadline);
        if (const auto now = context_.clock.now();
            answer && answer->command_index == 0 && asks_length) {
            // Consume the length reply, or the next ping would take it for its own.
            await({length}, now + spacing + channel.gap() + (now - asked_at) / 4);
        }
    }
    if (!answer) {
        return std::nullopt;
    }
    return answer->command_index == 0 ? printable(answer->reply.data) : "";
}

std::optional<Reply> Exchange::push_out_last_byte(ByteView command)
{
    // Some units hold back a reply's last byte until they next have something to send. So send a
    // ping, and take the byte that comes before its reply.
    auto& channel = context_.channel;
    Bytes whole{channel.pending().begin(), channel.pending().end()};
    const auto length_query = get_length(address_);
    const auto query = !tells_version_ && std::ranges::equal(command, length_query)
                           ? length_query
                           : ping_command();
    channel.discard();
    channel.send(query);
    const bool is_heard = channel.fill(query.size(), ping_timeout());
    skip_echo(channel, query);
    const Bytes next_reply{whole[0], query[1], query[2]};
    std::optional<Reply> reply;
    if (is_heard && channel.fill(1 + next_reply.size(), ping_timeout()) &&
        starts_with(channel.pending().subspan(1), next_reply)) {
        whole.push_back(channel.pending()[0]);
        reply = scan(whole, command).reply;
    }
    drain_input(longest_reply);
    return reply;
}

void Exchange::drain_input(std::size_t bytes)
{
    auto& channel = context_.channel;
    const auto deadline = context_.clock.now() + channel.time_limit(bytes);
    do {
        read_unsolicited();
    } while (channel.fill_lazily(channel.gap()) && context_.clock.now() < deadline);
    channel.discard();
}

void Exchange::resynchronise()
{
    // Replies come in order, so once a new query is answered nothing older is on its way.
    auto& counters = context_.counters;
    int silences = 0;
    const auto may_be_busy = [this] {
        return silence_limit_ > 1 && context_.clock.now() < busy_until_;
    };
    for (int tries = 0; (tries < 2 * attempts && silences < silence_limit_) || may_be_busy();
         ++tries) {
        check_not_restarted();
        const auto heard = counters.bytes.load();
        if (const auto reply = attempt(ping_command(), ping_timeout());
            reply && (reply->succeeded || tells_version_ == false)) {
            drain_input(longest_reply);
            check_not_restarted();
            return;
        }
        silences += counters.bytes - heard <= ping_command().size() ? 1 : 0;
    }
    check_not_restarted();
    throw Error{Error::Kind::silent,        "The camera at address ",
                static_cast<int>(address_), " on ",
                context_.channel.name(),    " has stopped answering. Check its power and cable."};
}

Time Exchange::wake()
{
    const auto reply = attempt(set_power_save(address_, false), wake_time + context_.timeout());
    return reply && !reply->succeeded ? context_.clock.now() : sent_at_ + wake_time;
}

std::optional<Reply> Exchange::try_ask(ByteView command, Duration needs, int tries)
{
    for (int wakings = 0; tries > 0;) {
        auto reply = attempt(command, needs + context_.timeout());
        check_not_restarted();
        if (reply && reply->asleep && ++wakings < attempts) {
            context_.listener.log("the camera is asleep: waking it");
            context_.remedies.note("asleep", "wake");
            context_.channel.pause_until(wake());
        } else if (reply) {
            return reply;
        } else {
            ++context_.counters.retries;
            resynchronise();
            --tries;
        }
    }
    return std::nullopt;
}

Reply Exchange::ask(ByteView command, Duration needs, int tries)
{
    if (auto reply = try_ask(command, needs, tries)) {
        return std::move(*reply);
    }
    throw Unanswered{
        Error::Kind::silent,      "The camera on ",
        context_.channel.name(),  " is there, but does not answer ",
        to_hex(command.first(4)), ". Switch it off and on. If it is only slow, raise timeout."};
}

std::optional<LineDamage::Outcome>
Exchange::read(std::size_t start, std::span<std::uint8_t> into,
               const std::function<void(std::size_t)>& on_progress)
{
    auto& channel = context_.channel;
    const auto count = into.size() - trailer_size;
    const auto trailer = data_frame(address_);
    const auto reply = attempt(read_buffer(address_, start, count), context_.timeout());
    const auto deadline = context_.clock.now() + context_.timeout() + channel.time_limit(count);

    if (reply && reply->succeeded) {
        // A camera answers a read at once, so this measures the link's round trip.
        const auto trip = context_.clock.now() - sent_at_ - channel.wire_time(trailer_size);
        channel.record_trip(std::max(trip, Duration{}));
    }

    std::size_t got = 0;
    while (reply && reply->succeeded && got < into.size() && context_.clock.now() < deadline) {
        const auto before = got;
        got += channel.read(into.subspan(got), channel.gap(),
                            [&](std::size_t more) { on_progress(std::min(before + more, count)); });
        // The trailer at the expected offset shows that the byte count is right. The camera may
        // hold back the trailer's last byte.
        if (got + 1 >= into.size() && starts_with(trailer, into.first(got).subspan(count))) {
            turnaround_.note_reply();
            return LineDamage::Outcome::intact;
        }
        if (ends_with(into.first(got), trailer)) {
            return LineDamage::Outcome::too_short;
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
    drain_input(count);
    if (ended) {
        check_not_restarted();
    } else {
        resynchronise();
    }
    // A motion report inside the data means that an earlier program left detection on. Turn it off,
    // or it would damage later blocks too.
    if (scan(into.first(got), {}).what == ScanResult::What::motion) {
        ask(set_motion_detection(address_, false));
    }
    if (!overran && !ended) {
        return std::nullopt;
    }
    return overran ? LineDamage::Outcome::too_long : LineDamage::Outcome::too_short;
}

bool Exchange::await_banner(Time deadline)
{
    auto& channel = context_.channel;
    for (read_unsolicited(); !banner_ && context_.clock.now() < deadline; read_unsolicited()) {
        channel.fill_more(deadline - context_.clock.now());
    }
    drain_input(longest_reply);
    return take_banner();
}

std::optional<MotionReport> Exchange::take_motion()
{
    return std::exchange(motion_, std::nullopt);
}

bool Exchange::take_banner()
{
    return std::exchange(banner_, false);
}

void Exchange::check_not_restarted()
{
    if (!context_.channel.bus_client().is_shared() && take_banner()) {
        throw Error{Error::Kind::silent, "The camera on ", context_.channel.name(),
                    " has restarted by itself. Check its power supply."};
    }
}

}  // namespace serialcam::ptc
