// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialraw/type.hpp"

#include "protocol/devices/serialraw/driver.hpp"

#include <algorithm>

namespace serialcam::serialraw {
namespace {

SettingsTable all_settings()
{
    using enum Setting::Type;
    const auto format = [](const char* name, const char* blurb, Encoding encoding) {
        return Choice{name, blurb, static_cast<int>(encoding)};
    };
    SettingsTable own{
        {.name = "framing",
         .blurb = "How frames are found",
         .type = choice,
         .choices = {{"plain", "As the other properties describe them"},
                     {.name = "arduino-webserial",
                      .blurb = "Arduino's CameraCaptureWebSerial, which is asked for its format",
                      .trusted_only = true},
                     {"live-ov7670", "LiveOV7670's UART example, which tells its format"}}},
        {.name = "width", .blurb = "Pixels in each row", .range = {0, 4096}},
        {.name = "height", .blurb = "Rows in each frame", .range = {0, 4096}},
        {.name = "pixel-format",
         .blurb = "How the sender writes each pixel",
         .type = choice,
         .choices = {format("gray8", "One byte of grey", Encoding::gray8),
                     format("rgb565-be", "Two bytes of RGB565, high byte first", Encoding::rgb16),
                     format("rgb565-le", "Two bytes of RGB565, low byte first", Encoding::rgb16),
                     format("rgb888", "Three bytes: red, green and blue", Encoding::rgb),
                     format("yuy2", "Four bytes for two pixels: Y, U, Y and V", Encoding::yuy2)}},
        {.name = "start-marker",
         .blurb = "Text that comes just before each frame's pixels, with C escapes for bytes",
         .type = text},
        {.name = "end-marker",
         .blurb = "Text that comes just after each frame's pixels, with C escapes for bytes",
         .type = text},
        {.name = "encoding",
         .blurb = "How the sender encodes its pixels",
         .type = choice,
         .choices = {{"binary", "Plain bytes"},
                     {"base64", "Base64, whole or in lines"},
                     {"hex", "Two hex digits for each byte, with or without spaces"}}}};
    for (auto& setting : own) {
        setting.scope = Setting::Scope::start;
    }
    return sender::with_sender_settings(own);
}

/// A probe cannot find such a sender, since its bytes do not describe a frame.
bool is_named_by(const Query& settings)
{
    constexpr std::array names{"framing",      "width",        "height",
                               "pixel-format", "start-marker", "end-marker"};
    return std::ranges::any_of(names, [&](const char* name) { return settings.contains(name); });
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{.name = "serialraw",
                                 .element = "serialrawsrc",
                                 .settings = all_settings(),
                                 .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
                                     return std::make_unique<SerialRawCamera>(context);
                                 },
                                 .probe_hooks = {.is_named_by = is_named_by}};
    return type;
}

}  // namespace serialcam::serialraw
