// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/uart_transport.hpp"

#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::arducam {
namespace {

using enum ParseResult::Kind;

/// Twice the time that the slowest port of the firmware takes for a byte of a stream, at any baud
/// rate.
constexpr Duration slowest_streamed_byte = 250us;
/// The first 800 bytes of a JPEG include its width and height.
constexpr std::size_t jpeg_head = 800;

}  // namespace

UartTransport::UartTransport(Context& context, DriverState& state)
    : Transport{context, state}, exchange_{context}, connector_{context, exchange_},
      no_picture_{context,
                  "no-picture",
                  {{.name = "retry", .applies = [this] { return has_streamed_ || !streamed_; }},
                   Ladder::lasting("single-pictures", [this] { return streamed_; }),
                   Ladder::reset([this] { reset(); })}}
{
}

bool UartTransport::needs_reset(bool is_ours)
{
    // The first reset clears another program's settings, and is part of starting.
    if (!is_ours && !std::exchange(has_started_, true)) {
        return true;
    }
    // A board that reconnects has our own settings or none, and they are all sent again. So it is
    // reset only if it has lost three pictures in a row.
    return (!is_ours || failures_ >= 3) && context().budget.take_reset();
}

Capabilities UartTransport::connect()
{
    auto capabilities = connector_.connect();
    const auto& known = state().capabilities;
    const bool is_ours =
        capabilities.sensor == known.sensor && capabilities.firmware == known.firmware;
    if (const auto started_at = exchange_.started_at()) {
        state().started_at = *started_at;
    } else if (!needs_reset(is_ours)) {
        state().started_at = connector_.answered_at();
    } else {
        reset_sensor(longest_exposure);
    }
    failures_ = 0;
    pace_.forget();  // The board may have been taken for lost because it had become slow.
    takes_55_as_start_.reset();
    if (!is_ours) {
        stream_selector_ = StreamSelector{capabilities.has_console};
    }
    return capabilities;
}

void UartTransport::warm_up()
{
    // Selecting a format takes a picture and does not send it. The size must not be 320x240, since
    // the firmware may assume that it has that size already.
    const auto& sizes = state().capabilities.sizes;
    const bool skip_first = sizes.size() > 1 && sizes[0].format == usual_size;
    selected_.reset();
    select(sizes[skip_first ? 1 : 0].format);
}

void UartTransport::reset()
{
    // Before SDK v2.0.10, the firmware remembers its last size through a reset. Stopping the stream
    // first sets that size to a known one, 320x240.
    exchange_.run(stop_stream(), state().exposure);
    reset_sensor(state().exposure);
}

void UartTransport::reset_sensor(Duration exposure)
{
    selected_.reset();
    ++context().counters.resets;
    state().started_at = exchange_.run(arducam::reset(), setup_time + exposure);
}

void UartTransport::send(const Setting& setting, const Value& value)
{
    exchange_.run(setting.encode(setting, value),
                  state().exposure + (setting.name == "focus" ? focus_time : 0s));
}

void UartTransport::prepare_focus()
{
    exchange_.run(arducam::prepare_focus(), state().exposure + focus_time);
}

void UartTransport::write_register(std::int64_t address, std::int64_t value)
{
    exchange_.run(arducam::write_register(address, value));
}

bool UartTransport::can_carry(ByteView command)
{
    if (!holds_start(command)) {
        return !ends_early(command);
    }
    if (!takes_55_as_start_) {
        takes_55_as_start_ = exchange_.detect_55_as_start();
    }
    return !*takes_55_as_start_ && !ends_early(command);
}

void UartTransport::select(const Format& format)
{
    if (selected_ == format) {
        return;
    }
    // After a stop, the firmware assumes 320x240 and would not send that size to the sensor. So
    // another size is selected first.
    if (!selected_ && format.size_name() == usual_size.size_name() &&
        state().capabilities.sizes.size() > 1) {
        warm_up();
    }
    exchange_.stop_capturing();
    selected_.reset();
    const auto start = now();
    const auto done =
        exchange_.run(select_format(format.encoding, state().capabilities.find_size(format)->code),
                      setup_time + capture_time(format));
    pace_.record(done - start);
    selected_ = format;
}

Duration UartTransport::capture_time(const Format& format) const
{
    return pace_.allowance(sensor_time(format));
}

Duration UartTransport::transfer_time(const Format& format) const
{
    const auto pixels = format.pixels();
    return channel().wire_time(raw_padding +
                               (format.encoding == Encoding::jpeg ? pixels / 2 : pixels * 2));
}

bool UartTransport::is_worth_streaming(const Format& format)
{
    // An adapter that echoes has one pair of wires, so a stream could not be told to stop.
    return format.encoding == Encoding::jpeg && state().capabilities.find_size(format)->streams &&
           no_picture_.level() == 0 && !exchange_.has_echo() && stream_selector_.favours_stream();
}

void UartTransport::request_pictures(const Format& format, bool stream)
{
    if (stream) {
        selected_.reset();
    } else {
        select(format);
    }
    format_ = format;
    streamed_ = stream;
    begun_at_ = exchange_.request_pictures(
        stream ? start_stream(state().capabilities.find_size(format)->code) : take_picture(),
        format.encoding, stream, capture_time(format) + (stream ? 0s : transfer_time(format)));
}

Time UartTransport::arrival() const
{
    return now() - channel().wire_time(channel().pending().size());
}

FifoContents UartTransport::capture(const Format& format, bool back_to_back)
{
    auto timeout = capture_time(format) + context().timeout();
    const bool is_requested = !exchange_.is_streaming() || !is_worth_streaming(format);
    if (is_requested) {
        exchange_.stop_capturing();
        request_pictures(format, back_to_back && is_worth_streaming(format));
        caught_up_at_ = now();
        timeout += streamed_ ? setup_time : 0s;
    }
    const auto begun_at = std::exchange(begun_at_, std::nullopt);
    const auto length = await(header, timeout, now() + timeout + transfer_time(format)).length;

    // The exposure is taken to be halfway between when the board began the picture and when its
    // header arrived.
    auto announced_at = std::max(arrival(), begun_at.value_or(Time{}));
    const auto was_held_up = [this] { return channel().has_read_backlog_since(caught_up_at_); };
    if (was_held_up() && !is_requested) {
        // The host was held up, so the age of the waiting pictures is unknown. Restart the stream.
        exchange_.stop_capturing();
        auto contents = capture(format, back_to_back);
        contents.follows_gap = true;
        return contents;
    }
    if (was_held_up()) {
        announced_at = *begun_at + 2 * exposure_to_header_;
    } else if (begun_at) {
        const auto& timing = channel().timing();
        const bool lacks_trip = !is_requested && timing.allowance() > 0s;
        exposure_to_header_ =
            (announced_at - *begun_at + (lacks_trip ? timing.round_trip() : 0s)) / 2;
        pace_.record(announced_at - *begun_at);
    }
    caught_up_at_ = was_held_up() ? caught_up_at_ : now();
    check_announced(format, length);
    Progress progress{context(), length};
    const auto deadline = now() + 2 * context().timeout() + channel().time_limit(length) +
                          static_cast<std::int64_t>(streamed_ ? length : 0) * slowest_streamed_byte;
    const auto fifo = await(picture, context().timeout(), deadline, &progress).payload;
    begun_at_ = arrival();
    progress.at(length);
    if (back_to_back && begun_at && !was_held_up()) {
        stream_selector_.record({.streamed = streamed_,
                                 .whole = *begun_at_ - *begun_at,
                                 .transfer = *begun_at_ - announced_at - channel().gap(),
                                 .on_the_wire = channel().wire_time(length)});
    }
    return {fifo, announced_at - exposure_to_header_};
}

void UartTransport::check_announced(const Format& format, std::size_t length)
{
    try {
        check_length(channel(), format, length);
    } catch (PictureError& error) {
        // A JPEG's first bytes tell whether it is the length that is wrong, or the size.
        if (format.encoding == Encoding::jpeg) {
            channel().fill(jpeg_head, channel().gap());
            const auto bytes = channel().pending();
            const auto start = serialcam::find(bytes, Bytes{0xFF, 0xD8}).value_or(bytes.size());
            if (const auto head = walk_jpeg(bytes.subspan(start)).header;
                head && head->format() != format) {
                error.size = head->format();
            }
        }
        throw;
    }
}

ParseResult UartTransport::await(ParseResult::Kind wanted, Duration timeout, Time deadline,
                                 Progress* progress)
{
    while (now() < deadline) {
        const auto parsed = exchange_.next(timeout);
        if (parsed.kind == wanted) {
            return parsed;
        }
        if (parsed.kind == lost) {
            throw PictureError{PictureError::Cause::garbled,
                               channel().name() +
                                   " sent a picture with bytes lost or added. Check the "
                                   "cable, or ask for a smaller size."};
        }
        if (parsed.kind == truncated || parsed.kind == silence) {
            break;
        }
        if (progress != nullptr) {
            progress->at(channel().pending().size());
        }
    }
    pace_.wait_longer(wanted == header);
    throw PictureError{PictureError::Cause::missing,
                       concat(channel().name(),
                              wanted == header ? " sent no picture" : " broke off a picture",
                              ". Check the camera's power and cable, or raise timeout.")};
}

void UartTransport::succeeded()
{
    has_streamed_ = has_streamed_ || streamed_;
    failures_ = 0;
    pace_.wait_longer(false);
    no_picture_.succeeded();
}

bool UartTransport::recover(const PictureError& error)
{
    using enum PictureError::Cause;
    if (error.cause == garbled) {
        return false;
    }
    ++failures_;
    exchange_.abandon_stream();  // The board may really send as much as it announced.
    if (error.cause == wrong_length && format_.encoding == Encoding::jpeg && !error.size) {
        return false;
    }
    // The board may have restarted without our noticing, so the format is selected again.
    selected_.reset();
    auto* const entry = state().capabilities.find_size(format_);
    if (error.size && streamed_ && entry != nullptr) {
        if (state().capabilities.find_size(*error.size) != nullptr) {
            entry->streams = false;  // The firmware passes on sizes that a sensor cannot stream.
        }
    } else if (error.cause != wrong_length) {
        no_picture_.climb();
    }
    return true;
}

void UartTransport::idle(Time until, const std::stop_token& woken)
{
    exchange_.stop_capturing();
    if (channel().listen(until, woken)) {
        exchange_.parse_pending();
    }
}

}  // namespace serialcam::arducam
