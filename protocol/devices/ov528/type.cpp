// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/type.hpp"

#include "protocol/devices/ov528/driver.hpp"
#include "protocol/devices/ov528/probe_hooks.hpp"

namespace serialcam::ov528 {
namespace {

Setting tone_setting(const char* name, const char* what)
{
    return {.name = name,
            .blurb = concat(what, " (uCAM-III only)"),
            .range = {-2, 2},
            .group = Setting::Group::main,
            .controllable = true};
}

SettingsTable own_settings()
{
    return {
        tone_setting("contrast", "Contrast, from lower to higher"),
        tone_setting("brightness", "Brightness, from darker to lighter"),
        labelled("Exposure compensation",
                 tone_setting("ev", "Exposure compensation, from darker to lighter")),
        {.name = "mains-frequency",
         .blurb = "The frequency at which the lighting flickers",
         .type = Setting::Type::choice,
         .choices = {{"50", "50 Hz", 0}, {"60", "60 Hz", 1}}},
        {.name = "power-save",
         .blurb = "Let a uCAM fall asleep after 15 idle seconds; the next picture then takes 2 s "
                  "longer",
         .type = Setting::Type::boolean,
         .scope = Setting::Scope::live},
    };
}

bool lacks(const Fields& info, const Setting& setting)
{
    return (setting.name == "contrast" || setting.name == "brightness" || setting.name == "ev") &&
           !value_of<bool>(info, "has-tone");
}

Advice advise(const ProbeResult& result)
{
    const int fastest = std::min(value_of<int>(result.info, "fastest-baud"), 921600);
    if (result.baud == 0 || result.baud >= fastest) {
        return {};
    }
    return {.faster = concat("max-baud=", fastest, " makes transfers up to ", fastest / result.baud,
                             " times as fast.")};
}

std::string maker_of(std::string_view model)
{
    return model.starts_with("uCAM") ? "4D Systems" : "OmniVision";
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{
        .name = "ov528",
        .element = "ov528src",
        .settings = with_camera_settings({}, own_settings()),
        .actions = {{.name = "reset", .blurb = "Reset the camera, and apply the settings again"}},
        .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
            return std::make_unique<Ov528Camera>(context);
        },
        .lacks = lacks,
        .probe_hooks = probe_hooks(),
        .advise = advise,
        .maker_of = maker_of};
    return type;
}

}  // namespace serialcam::ov528
