#include "protocol/devices/arducam/uart_transport.hpp"

#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::arducam {
namespace {

using enum Heard::What;

/// Twice what the slowest port takes for a byte of a stream, at any baud rate.
constexpr Duration slowest_streamed_byte = 250us;
/// Enough of a JPEG to hold its size.
constexpr std::size_t jpeg_head = 800;

}  // namespace

BoardWay::BoardWay(Context& context, Module& module)
    : Way{context, module}, exchange_{context}, finder_{context, exchange_},
      no_picture_{context,
                  "no-picture",
                  {{.name = "retry", .applies = [this] { return has_streamed_ || !streamed_; }},
                   {.name = "single-pictures",
                    .remedy = [this] { stream_is_broken_ = true; },
                    .applies = [this] { return streamed_; }},
                   {.name = "reset", .remedy = [this] { reset(); }}}}
{
}

Unit BoardWay::find()
{
    auto unit = finder_.find();
    const auto& known = module().unit;
    // A board that comes back has our own settings or none, and they are all sent again.
    const bool is_ours = unit.sensor == known.sensor && unit.firmware == known.firmware;
    if (const auto started_at = exchange_.started_at()) {
        module().started_at = *started_at;
    } else if (is_ours && failures_ < 3) {
        module().started_at = finder_.answered_at();
    } else {
        reset_sensor(longest_exposure);
    }
    failures_ = 0;
    starts_over_.reset();
    stream_is_broken_ = no_picture_.successful_rung() == "single-pictures";
    if (!is_ours) {
        pace_ = Pace{unit.has_console};
    }
    return unit;
}

void BoardWay::warm_up()
{
    // Selecting takes a picture, which the board keeps.
    const auto& sizes = module().unit.sizes;
    const bool skip_first = sizes.size() > 1 && sizes[0].format == usual_size;
    selected_.reset();
    select(sizes[skip_first ? 1 : 0].format);
}

void BoardWay::reset()
{
    // Before v2.0.10 a reset leaves the firmware's idea of the size, which a stop makes known.
    exchange_.run(stop_stream(), module().exposure);
    reset_sensor(module().exposure);
}

void BoardWay::reset_sensor(Duration exposure)
{
    selected_.reset();
    module().started_at = exchange_.run(arducam::reset(), setup_time + exposure);
}

void BoardWay::send(const Setting& setting, const Value& value)
{
    exchange_.run(setting.encode(setting, value),
                  module().exposure + (setting.name == "focus" ? focus_time : 0s));
}

void BoardWay::prepare_focus()
{
    exchange_.run(arducam::prepare_focus(), module().exposure + focus_time);
}

void BoardWay::write_register(std::int64_t address, std::int64_t value)
{
    exchange_.run(arducam::write_register(address, value));
}

bool BoardWay::can_carry(ByteView command)
{
    if (!holds_start(command)) {
        return !ends_early(command);
    }
    if (!starts_over_) {
        starts_over_ = exchange_.starts_over();
    }
    return !*starts_over_ && !ends_early(command);
}

void BoardWay::select(const Format& format)
{
    if (selected_ == format) {
        return;
    }
    // After a stop the firmware assumes the usual size, and would not pass that one on.
    if (!selected_ && format.size_name() == usual_size.size_name() &&
        module().unit.sizes.size() > 1) {
        warm_up();
    }
    exchange_.settle();
    selected_.reset();
    const auto start = now();
    const auto done =
        exchange_.run(select_format(format.encoding, module().unit.find_size(format)->code),
                      setup_time + capture_time(format));
    selecting_time_ = done - start;
    selected_ = format;
}

Duration BoardWay::capture_time(const Format& format) const
{
    // Selecting takes a picture too, so it shows a camera that is slower than most.
    return sensor_time(format) + std::max<Duration>(selecting_time_ - 500ms, 0s);
}

Duration BoardWay::transfer_time(const Format& format) const
{
    const auto pixels = format.pixels();
    return channel().wire_time(raw_padding +
                               (format.encoding == Encoding::jpeg ? pixels / 2 : pixels * 2));
}

bool BoardWay::is_worth_streaming(const Format& format)
{
    // An adapter that echoes has one pair of wires, so a stream could not be told to stop.
    return format.encoding == Encoding::jpeg && module().unit.find_size(format)->streams &&
           !stream_is_broken_ && !exchange_.has_echo() && pace_.favours_stream();
}

void BoardWay::order(const Format& format, bool stream)
{
    if (stream) {
        selected_.reset();
    } else {
        select(format);
    }
    format_ = format;
    streamed_ = stream;
    begun_at_ = exchange_.order(
        stream ? start_stream(module().unit.find_size(format)->code) : take_picture(),
        format.encoding, stream, capture_time(format) + (stream ? 0s : transfer_time(format)));
}

Time BoardWay::arrival() const
{
    return now() - channel().wire_time(channel().pending().size());
}

Frame BoardWay::take(const Format& format, bool back_to_back)
{
    auto patience = capture_time(format) + context().timeout();
    const bool is_ordered = !exchange_.is_streaming() || !is_worth_streaming(format);
    if (is_ordered) {
        exchange_.settle();
        order(format, back_to_back && is_worth_streaming(format));
        patience += streamed_ ? setup_time : 0s;
    }
    const auto begun_at = std::exchange(begun_at_, std::nullopt);
    const auto length = await(header, patience, now() + patience + transfer_time(format)).length;

    // The exposure lies between the board's beginning on the picture and its announcing it.
    const auto announced_at = std::max(arrival(), begun_at.value_or(Time{}));
    if (begun_at) {
        const auto& timing = channel().timing();
        const bool lacks_trip = !is_ordered && timing.allowance() > 0s;
        lead_ = (announced_at - *begun_at + (lacks_trip ? timing.round_trip() : 0s)) / 2;
    }
    check_announced(format, length);
    Progress progress{context(), length};
    const auto deadline = now() + 2 * context().timeout() + channel().time_limit(length) +
                          static_cast<std::int64_t>(streamed_ ? length : 0) * slowest_streamed_byte;
    const auto fifo = await(picture, context().timeout(), deadline, &progress).payload;
    begun_at_ = arrival();
    progress.at(length);
    if (back_to_back && begun_at) {
        pace_.record({.streamed = streamed_,
                      .whole = *begun_at_ - *begun_at,
                      .transfer = *begun_at_ - announced_at - channel().gap(),
                      .on_the_wire = channel().wire_time(length)});
    }
    return {fifo, announced_at - lead_};
}

void BoardWay::check_announced(const Format& format, std::size_t length)
{
    try {
        check_length(channel(), format, length);
    } catch (Damage& damage) {
        // A JPEG's first bytes tell whether it is the length that is wrong, or the size.
        if (format.encoding == Encoding::jpeg) {
            channel().fill(jpeg_head, channel().gap());
            const auto bytes = channel().pending();
            const auto start = serialcam::find(bytes, Bytes{0xFF, 0xD8}).value_or(bytes.size());
            if (const auto head = walk_jpeg(bytes.subspan(start)).header;
                head && head->format() != format) {
                damage.size = head->format();
            }
        }
        throw;
    }
}

Heard BoardWay::await(Heard::What wanted, Duration patience, Time deadline, Progress* progress)
{
    while (now() < deadline) {
        const auto heard = exchange_.next(patience);
        if (heard.what == wanted) {
            return heard;
        }
        if (heard.what == lost) {
            throw Damage{Damage::Cause::garbled,
                         channel().name() + " sent a picture with bytes lost or added. Check the "
                                            "cable, or ask for a smaller size."};
        }
        if (heard.what == cut || heard.what == silence) {
            break;
        }
        if (progress != nullptr) {
            progress->at(channel().pending().size());
        }
    }
    throw Damage{Damage::Cause::missing,
                 concat(channel().name(),
                        wanted == header ? " sent no picture" : " broke off a picture",
                        ". Check the camera's power and cable, or raise timeout.")};
}

void BoardWay::succeeded()
{
    has_streamed_ = has_streamed_ || streamed_;
    failures_ = 0;
    no_picture_.succeeded();
}

bool BoardWay::mend(const Damage& damage)
{
    using enum Damage::Cause;
    if (damage.cause == garbled) {
        return false;
    }
    ++failures_;
    exchange_.abandon();  // The board may really send as much as it announced.
    if (damage.cause == wrong_length && format_.encoding == Encoding::jpeg && !damage.size) {
        return false;
    }
    // The board may have restarted unheard.
    selected_.reset();
    auto* const entry = module().unit.find_size(format_);
    if (damage.size && streamed_ && entry != nullptr) {
        if (module().unit.find_size(*damage.size) != nullptr) {
            entry->streams = false;  // The firmware passes on sizes that a sensor cannot stream.
        }
    } else if (damage.cause != wrong_length) {
        no_picture_.climb();
    }
    return true;
}

void BoardWay::idle(Time until, const std::stop_token& woken)
{
    exchange_.settle();
    if (channel().listen(until, woken)) {
        exchange_.overhear();
    }
}

}  // namespace serialcam::arducam
