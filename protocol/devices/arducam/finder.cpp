#include "protocol/devices/arducam/finder.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace serialcam::arducam {
namespace {

constexpr std::array rates{115200, 921600};
// Each with a margin.
constexpr Duration bootloader_time = 2300ms;
constexpr Duration camera_time = 1700ms;

/// In both raw formats, every other byte is mostly close to the one two pixels on.
bool resembles_picture(ByteView bytes)
{
    std::array<std::size_t, 2> close{};
    for (std::size_t i = 4; i < bytes.size(); ++i) {
        close.at(i % 2) += std::abs(bytes[i] - bytes[i - 4]) <= 16 ? 1 : 0;
    }
    // So is text, and a line that is stuck.
    const bool varied =
        !bytes.empty() && std::ranges::max(bytes) > std::max<int>(std::ranges::min(bytes), '~');
    return (varied && std::ranges::max(close) > bytes.size() / 4) || resembles_jpeg_scan(bytes);
}

}  // namespace

Board Finder::find()
{
    exchange_.forget();
    greetings_ = 0;
    search_.find({.rates = {rates.begin(), rates.end()},
                  .boot = bootloader_time + camera_time,
                  .advice = "The board must run Arducam's full_featured example, with the camera "
                            "connected.",
                  .greet = [this](Duration patience) { return greet(patience); },
                  .resembles_picture = resembles_picture});
    likely_baud_ = context_.channel.baud();

    const auto asked_at = context_.clock.now();
    Board board{.unit = confirm_description()};
    // Some ports lack these queries, so they get little more time than the last one took.
    const auto patience = 100ms + std::min(context_.clock.now() - asked_at, context_.timeout());
    const auto firmware = exchange_.ask(firmware_version, patience).value_or(Bytes{});
    board.firmware = date_of(firmware) + (firmware.size() > 3 ? concat(" v", firmware[3]) : "");
    board.sdk_date = date_of(exchange_.ask(sdk_version, patience).value_or(Bytes{}));
    exchange_.trust(firmware.empty() ? camera_info : firmware_version);
    return board;
}

bool Finder::greet(Duration patience)
{
    const auto& channel = context_.channel;
    // A board greets only once, so after a try at each rate the likelier one is kept until then.
    const bool lingers = ++greetings_ > rates.size() && channel.baud() == likely_baud_;
    const auto bytes_before = context_.counters.bytes.load();
    for (;;) {
        exchange_.send(stop_stream());
        if (auto description = exchange_.ask(camera_info, patience)) {
            description_ = std::move(*description);
            return true;
        }
        const auto now = context_.clock.now();
        if (const auto since = exchange_.starting_since()) {
            if (now > *since + camera_time + context_.timeout()) {
                throw Error{Error::Kind::silent, "The board on ", channel.name(),
                            " starts, but cannot reach its camera. Check the camera's power, its "
                            "SPI wires and the chip-select pin."};
            }
        } else if (context_.counters.bytes > bytes_before) {
            stop_stream_at_each_rate();
            return false;
        } else if (!lingers || now > channel.opened_at() + bootloader_time) {
            return false;
        }
    }
}

void Finder::stop_stream_at_each_rate()
{
    // The search waits for noise to end, which a stream heard at the wrong rate never does.
    auto& channel = context_.channel;
    if (!channel.controls_line() || context_.settings.number("baud") != 0) {
        return;
    }
    const int present = channel.baud();
    for (const int rate : rates) {
        if (channel.try_baud(rate)) {
            exchange_.send(stop_stream());
            channel.pause(channel.gap());
        }
    }
    channel.set_baud(present);
}

Unit Finder::confirm_description()
{
    // Nothing but a second reading shows a flipped digit.
    for (int tries = 0; tries < 6; ++tries) {
        auto again = exchange_.ask(camera_info, context_.timeout());
        if (!again || std::exchange(description_, *again) != *again) {
            continue;
        }
        if (auto unit = Unit::parse(description_)) {
            return std::move(*unit);
        }
    }
    throw Error{Error::Kind::wrong_device, "The board on ", context_.channel.name(),
                " gives no usable description of its camera. Check the line for noise, and that "
                "the board runs Arducam's full_featured example."};
}

}  // namespace serialcam::arducam
