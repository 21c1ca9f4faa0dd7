// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/driver.hpp"

#include "protocol/devices/serialjpeg/jpeg_extractor.hpp"
#include "protocol/sender/escapes.hpp"

namespace serialcam::serialjpeg {
namespace {

sender::Habits habits_in(const Settings& settings)
{
    const auto request = sender::unescape("request", settings.text("request"));
    // A byte that is sent too slowly arrives as zeros, which an Arducam Mini takes for a command.
    // So its requests for a picture and for video go to its usual rate first.
    const bool is_for_mini = request == Bytes{0x10} || request == Bytes{0x20};
    return {.request = request, .first_rate = is_for_mini ? 921600 : 115200};
}

}  // namespace

SerialJpegCamera::SerialJpegCamera(Context& context)
    : SenderCamera{context, habits_in(context.settings)}
{
}

std::unique_ptr<sender::Extractor> SerialJpegCamera::make_extractor()
{
    return std::make_unique<JpegExtractor>(settings().text("encoding"));
}

std::string SerialJpegCamera::model()
{
    return receiver().sender_log().is_arducam_mini() ? "Arducam Mini" : "JPEG sender";
}

std::optional<Format> SerialJpegCamera::assume_format()
{
    // If a probe has just received an Arducam Mini's banner, the board has the size that its sketch
    // starts with.
    const bool has_banner = has_request() && !channel().pending().empty() &&
                            !receiver().receive(now()).empty() &&
                            receiver().sender_log().is_arducam_mini();
    return has_banner ? std::optional{Format{Encoding::jpeg, 320, 240}} : std::nullopt;
}

}  // namespace serialcam::serialjpeg
