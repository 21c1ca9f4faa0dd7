// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/type.hpp"

#include "protocol/devices/serialjpeg/driver.hpp"
#include "protocol/devices/serialjpeg/probe_hooks.hpp"

namespace serialcam::serialjpeg {
namespace {

SettingsTable all_settings()
{
    return sender::with_sender_settings(
        {{.name = "encoding",
          .blurb = "How the sender encodes its JPEGs",
          .type = Setting::Type::choice,
          .choices = {{"auto", "Detect the encoding"},
                      {"binary", "Plain JPEG bytes"},
                      {"base64", "Base64, whole or in lines, also inside JSON"},
                      {"hex", "Hex text, with or without spaces"}},
          .scope = Setting::Scope::start}});
}

std::string maker_of(std::string_view model)
{
    return model.starts_with("Arducam") ? "Arducam" : "Unknown";
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{.name = "serialjpeg",
                                 .element = "serialjpegsrc",
                                 .settings = all_settings(),
                                 .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
                                     return std::make_unique<SerialJpegCamera>(context);
                                 },
                                 .probe_hooks = probe_hooks(),
                                 .maker_of = maker_of};
    return type;
}

}  // namespace serialcam::serialjpeg
