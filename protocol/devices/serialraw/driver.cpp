// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialraw/driver.hpp"

#include "protocol/devices/serialraw/live_ov7670.hpp"
#include "protocol/sender/connector.hpp"
#include "protocol/sender/escapes.hpp"

#include <map>

namespace serialcam::serialraw {
namespace {

const Bytes webserial_frame_request{0x01};
const Bytes webserial_format_request{0x02};
const Bytes webserial_start{0xFA, 0xCE, 0xFE, 0xED};
const Bytes webserial_end{0xDA, 0xBB, 0xAD, 0x00};

Bytes bytes_in(const Settings& settings, std::string_view name)
{
    return sender::unescape(name, settings.text(name));
}

Description description_in(const Settings& settings)
{
    const auto& pixel_format =
        settings.find("pixel-format").choices.at(settings.number("pixel-format"));
    const Format format{static_cast<Encoding>(pixel_format.wire), settings.number("width"),
                        settings.number("height")};
    Description description{format, pixel_format.name != "rgb565-le", settings.text("encoding"),
                            bytes_in(settings, "start-marker"), bytes_in(settings, "end-marker")};
    if (format.pixels() == 0) {
        throw Error{
            Error::Kind::invalid,
            "Raw pixels do not tell their size. Set width, height and pixel-format, or framing. "
            "'serialcam probe' suggests values for a board that sends by itself."};
    }
    if (description.pixel_bytes() > sender::largest_picture) {
        throw Error{Error::Kind::invalid,
                    concat("A frame of ", format.size_name(), " in ", pixel_format.name, " has ",
                           description.pixel_bytes(), " bytes. The limit is ",
                           sender::largest_picture >> 20, " MiB.")};
    }
    if (format.encoding == Encoding::yuy2 && format.width % 2 != 0) {
        throw not_allowed("width", concat(format.width), "an even number with pixel-format=yuy2");
    }
    return description;
}

sender::Habits habits_in(const Settings& settings)
{
    const auto framing = settings.text("framing");
    if (framing == "arduino-webserial") {
        return {.request = webserial_frame_request, .allows_rate_search = false};
    }
    if (framing == "live-ov7670") {
        return {.request = bytes_in(settings, "request"), .first_rate = 500000};
    }
    const auto frame = description_in(settings);
    const bool is_bare =
        frame.encoding == "binary" && frame.start_marker.empty() && frame.end_marker.empty();
    return {.request = bytes_in(settings, "request"),
            .allows_rate_search = !is_bare,
            .picture_bytes = frame.wire_bytes(),
            .request_may_start_stream = is_bare};
}

}  // namespace

SerialRawCamera::SerialRawCamera(Context& context)
    : SenderCamera{context, habits_in(context.settings)}, framing_{context.settings.text("framing")}
{
}

std::unique_ptr<sender::Extractor> SerialRawCamera::make_extractor()
{
    if (framing_ == "arduino-webserial") {
        return connect_to_webserial();
    }
    if (framing_ == "live-ov7670") {
        return std::make_unique<LiveOv7670Extractor>();
    }
    return std::make_unique<PlainExtractor>(description_in(settings()));
}

std::string SerialRawCamera::model()
{
    return framing_ == "plain"         ? "Raw pixel sender"
           : framing_ == "live-ov7670" ? "LiveOV7670"
                                       : "Arduino WebSerial camera";
}

Format SerialRawCamera::ask_webserial_format()
{
    // Mode 1 is a Bayer mosaic. The board does not tell its pattern, so it counts as grey.
    constexpr std::array modes{Encoding::gray8, Encoding::gray8, Encoding::rgb16};
    const std::map<int, std::pair<int, int>> sizes{{0, {160, 120}}, {1, {320, 240}},
                                                   {2, {320, 320}}, {3, {640, 480}},
                                                   {5, {800, 600}}, {6, {1600, 1200}}};
    const auto began_at = now();
    channel().stopwatch() = {};
    bool falls_silent = true;
    while (now() < began_at + sender::usual_wait + context().timeout()) {
        // The board may still be sending a frame for the program before us.
        falls_silent = channel().drain(channel().gap(), 2s);
        channel().send(webserial_format_request);
        const bool has_two =
            channel().fill(2, context().timeout() + 1s) && !channel().fill(3, channel().gap());
        if (const auto reply = channel().pending();
            has_two && reply[0] < modes.size() && sizes.contains(reply[1])) {
            const auto& [width, height] = sizes.at(reply[1]);
            return {modes.at(reply[0]), width, height};
        }
    }
    if (!channel().stopwatch().has_heard()) {
        throw sender::no_picture_error(context(), receiver().sender_log(), webserial_format_request,
                                       now() - began_at);
    }
    throw Error{
        Error::Kind::wrong_device, channel().name(),
        falls_silent ? "" : " sends bytes without end, and",
        " does not tell its format as Arduino's CameraCaptureWebSerial does. For another sketch, "
        "leave framing out, and set width, height and pixel-format."};
}

std::unique_ptr<sender::Extractor> SerialRawCamera::connect_to_webserial()
{
    const int baud = settings().number("baud");
    channel().set_baud(baud != 0 || !channel().controls_line() ? baud : habits().first_rate);
    Description description{ask_webserial_format()};
    habits().picture_bytes = description.wire_bytes();
    // Older versions of the sketch send no markers. The start of a frame shows which this is, and
    // stays in the channel for the first picture.
    channel().discard();
    channel().send(webserial_frame_request);
    const auto wait = sender::usual_wait + context().timeout();
    if (!channel().fill(1, wait)) {
        throw sender::no_picture_error(context(), receiver().sender_log(), webserial_frame_request,
                                       wait);
    }
    channel().fill(512, context().timeout());
    if (starts_with(channel().pending(), webserial_start)) {
        description.start_marker = webserial_start;
        description.end_marker = webserial_end;
    }
    auto extractor = std::make_unique<PlainExtractor>(description);
    extractor->note_request();
    return extractor;
}

}  // namespace serialcam::serialraw
