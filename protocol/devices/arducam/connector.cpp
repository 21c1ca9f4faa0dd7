// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/connector.hpp"

#include "protocol/driver/agreement.hpp"

#include <algorithm>
#include <array>
#include <ranges>
#include <utility>

namespace serialcam::arducam {
namespace {

/// How long the ESP-IDF port, which runs at 921600 baud, may take to answer.
constexpr Duration slowest_answer = 150ms;
/// Fewer printable bytes than this may be noise that looks like text by chance.
constexpr std::size_t least_text = 8;
/// Fewer binary bytes than this may be only the framing of replies, and not a stream.
constexpr std::size_t least_stream = 100;
/// More bytes than this during a failed search suggest that the board sent a picture.
constexpr std::size_t least_frame = 1000;

/// Whether `bytes` could be part of a JPEG or of a raw picture. In RGB565 and YUY2, every second
/// byte is mostly close in value to the byte two pixels later.
bool resembles_picture(ByteView bytes)
{
    std::array<std::size_t, 2> close{};
    for (std::size_t i = 4; i < bytes.size(); ++i) {
        close.at(i % 2) += std::abs(bytes[i] - bytes[i - 4]) <= 16 ? 1 : 0;
    }
    // Text and a stuck line pass that test too, so the bytes must differ and not all be ASCII.
    const bool varied =
        !bytes.empty() && std::ranges::max(bytes) > std::max<int>(std::ranges::min(bytes), '~');
    return (varied && std::ranges::max(close) > bytes.size() / 4) || resembles_jpeg_scan(bytes);
}

}  // namespace

Capabilities Connector::connect()
{
    exchange_.begin_connecting();
    pings_ = 0;
    text_since_.reset();
    late_until_ = {};
    search();
    likely_baud_ = context_.channel.baud();
    answered_at_ = context_.clock.now();

    confirm_description();
    // Some ports of the firmware never answer these queries, so the wait is only a little longer
    // than reading the description took.
    const auto timeout = context_.channel.allow(100ms) +
                         std::min(context_.clock.now() - answered_at_, context_.timeout());
    const auto firmware = exchange_.try_ask(firmware_version, timeout).value_or(Bytes{});
    auto capabilities = *Capabilities::parse(
        description_, exchange_.try_ask(sdk_version, timeout).value_or(Bytes{}));
    capabilities.firmware = version_of(firmware);
    exchange_.finish_connecting(firmware.empty() ? camera_info : firmware_version,
                                capabilities.has_console);
    return capabilities;
}

void Connector::search()
{
    const BaudSearch::Device board{
        .rates = {board_rates.begin(), board_rates.end()},
        .boot = bootloader_time + camera_time,
        .advice = "The board must run Arducam's full_featured example, with the camera connected.",
        .ping = [this](Duration timeout) { return ping(timeout); },
        .resembles_picture = resembles_picture};
    const auto bytes_before = context_.counters.bytes.load();
    try {
        search_.find(board);
    } catch (const Error& error) {
        const bool got_picture_bytes = context_.counters.bytes > bytes_before + least_frame;
        if (error.kind() != Error::Kind::silent || !got_picture_bytes || answered_at_ != Time{} ||
            !find_slow_stream()) {
            throw;
        }
        search_.find(board);
    }
}

bool Connector::find_slow_stream()
{
    // A streaming board reads no command during an exposure, which can last longer than the whole
    // baud search.
    auto& channel = context_.channel;
    const bool is_ours_to_set = channel.controls_line() && context_.settings.number("baud") == 0;
    for (const int rate : std::views::reverse(board_rates)) {
        if (is_ours_to_set && !channel.try_baud(rate)) {
            continue;
        }
        if (exchange_.try_ask(camera_info, longest_exposure * 2 / 3)) {
            return stop_stream_and_ping();
        }
        if (!is_ours_to_set) {
            break;
        }
    }
    return false;
}

bool Connector::ping(Duration timeout)
{
    auto& channel = context_.channel;
    // A starting board sends its banner only once. So after one ping at each rate, stay at the
    // likelier rate until the bootloader has had time to finish.
    const bool stays_at_rate = ++pings_ > board_rates.size() && channel.baud() == likely_baud_;
    if (channel.baud() == board_rates.back()) {
        timeout = std::max(timeout, slowest_answer);
    }
    for (;;) {
        exchange_.take_traffic();
        // The text of a starting board is no answer, and must not be timed as a round trip.
        channel.stopwatch().restart();
        const auto description = exchange_.try_ask(camera_info, timeout);
        const auto traffic = exchange_.take_traffic();
        const bool is_noise = traffic.text < traffic.bytes * 9 / 10 || traffic.text < least_text;
        const auto now = context_.clock.now();
        if (!exchange_.was_answered_at_once()) {
            late_until_ = now + LinkTiming::slowest_trip;
        }
        if (description) {
            description_ = *description;
            return (traffic.bytes - traffic.text < least_stream || stop_stream_and_ping()) &&
                   (now >= late_until_ || drain_late_answers());
        }
        if (exchange_.starting_since()) {
            await_camera();
        } else if (traffic.bytes > 0 && is_noise) {
            stop_stream_at_each_rate();
            return false;
        } else {
            // Readable text comes from a boot ROM, and the banner will follow at the same rate.
            if (traffic.bytes > 0 && !text_since_) {
                text_since_ = now;
            }
            if (!(text_since_ && now < *text_since_ + bootloader_time) &&
                !(stays_at_rate && now <= channel.opened_at() + bootloader_time)) {
                return false;
            }
        }
    }
}

void Connector::await_camera()
{
    const auto deadline = *exchange_.starting_since() + camera_time + context_.timeout();
    // The message that the camera is up may have been damaged, so try a query before giving up.
    if (!exchange_.await_start(deadline) && !exchange_.try_ask(camera_info, context_.timeout())) {
        throw Error{Error::Kind::silent, "The board on ", context_.channel.name(),
                    " starts, but cannot reach its camera. Check the camera's power, its SPI "
                    "wires and the chip-select pin."};
    }
}

bool Connector::stop_stream_and_ping()
{
    auto& channel = context_.channel;
    exchange_.send(stop_stream());
    channel.drain(channel.allow(150ms) + channel.gap(), 2 * LinkTiming::slowest_trip);
    // The board may be in a long exposure, and then answers all the repeated queries late.
    late_until_ = never;
    return exchange_.try_ask(camera_info, longest_exposure + context_.timeout()).has_value();
}

bool Connector::drain_late_answers()
{
    // Answers keep their order, so the answer to a different query comes after all the late ones.
    // If that query is lost, its timeout is long enough for them to arrive.
    late_until_ = {};
    return std::ranges::any_of(std::array{sdk_version, camera_info}, [this](BoardQuery query) {
        if (!exchange_.attempt(query, LinkTiming::slowest_trip)) {
            return false;
        }
        // The late answers have stopped the stopwatch, so the round trip is timed once more.
        context_.channel.stopwatch().restart();
        return exchange_.attempt(query, LinkTiming::slowest_trip).has_value();
    });
}

void Connector::stop_stream_at_each_rate()
{
    // BaudSearch waits for noise to end, but a stream received at the wrong rate never ends.
    auto& channel = context_.channel;
    if (!channel.controls_line() || context_.settings.number("baud") != 0) {
        exchange_.send(stop_stream());
        return;
    }
    const int present = channel.baud();
    for (const int rate : board_rates) {
        if (channel.try_baud(rate)) {
            exchange_.send(stop_stream());
            channel.pause(channel.gap());
        }
    }
    channel.set_baud(present);
}

void Connector::confirm_description()
{
    // The description has no checksum, so only a second reading shows a changed digit.
    Agreement<Bytes> description{description_};
    for (int tries = 0; tries < 6; ++tries) {
        // A stream with a long exposure may have begun its next picture since the last answer.
        const auto again = exchange_.try_ask_timed(
            camera_info, context_.timeout() + (tries == 0 ? longest_exposure : 0s));
        if (again && description.add(*again) && Capabilities::parse(*again)) {
            description_ = *again;
            return;
        }
    }
    throw Error{Error::Kind::wrong_device, "The board on ", context_.channel.name(),
                " gives no usable description of its camera. Check the line for noise, and that "
                "the board runs Arducam's full_featured example."};
}

}  // namespace serialcam::arducam
