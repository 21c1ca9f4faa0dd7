// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/type.hpp"

#include "protocol/devices/arducam/driver.hpp"
#include "protocol/devices/arducam/probe_hooks.hpp"
#include "protocol/devices/arducam/wire.hpp"

#include <algorithm>
#include <map>

namespace serialcam::arducam {
namespace {

using Group = Setting::Group;

Setting step(const char* name, const char* blurb, int most, int opcode, Group group)
{
    return {.name = name,
            .blurb = blurb,
            .range = {-most, most},
            .group = group,
            .controllable = true,
            .starts_at_initial = true,
            .opcode = opcode,
            .encode = encode_step};
}

Setting automatic(const char* name, const char* blurb, int opcode, Group group)
{
    return {.name = name,
            .blurb = blurb,
            .type = Setting::Type::boolean,
            .initial = true,
            .group = group,
            .starts_at_initial = true,
            .opcode = opcode,
            .encode = encode_number<1>};
}

Setting toggle(const char* name, const char* blurb, int opcode, Group group)
{
    auto setting = automatic(name, blurb, opcode, group);
    setting.initial = false;
    return setting;
}

/// Settings are applied in this order, so an automatic control comes before the manual value that
/// it would override.
SettingsTable own_settings()
{
    using enum Setting::Type;
    return {
        step("brightness", "Brightness, from darker to lighter", 4, 0x03, Group::main),
        step("contrast", "Contrast, from flatter to stronger", 3, 0x04, Group::picture),
        step("saturation", "Saturation, from paler to more vivid", 3, 0x05, Group::picture),
        labelled(
            "Exposure compensation",
            step("ev", "Exposure compensation, from darker to lighter", 3, 0x06, Group::exposure)),
        {.name = "sharpness",
         .blurb = "Sharpness, from softer to sharper, on cameras that have it (0 = automatic)",
         .range = {0, 8},
         .group = Group::picture,
         .controllable = true,
         .starts_at_initial = true,
         .opcode = 0x11,
         .encode = encode_number<1>},
        automatic("auto-white-balance", "Let the camera adjust the white balance", 0x0C,
                  Group::picture),
        {.name = "white-balance",
         .blurb = "White balance, by the kind of light",
         .type = choice,
         .choices = {{"auto", "Any light", 0},
                     {"sunny", "Sunlight", 1},
                     {"office", "Office lighting", 2},
                     {"cloudy", "An overcast sky", 3},
                     {"home", "Home lighting", 4}},
         .group = Group::picture,
         .starts_at_initial = true,
         .opcode = 0x07,
         .encode = encode_choice},
        {.name = "effect",
         .blurb = "Colour effect, of which each camera has some",
         .type = choice,
         .choices = {{"none", "No effect", 0},
                     {"cool", "Blue tint", 1},
                     {"warm", "Red tint", 2},
                     {"black-and-white", "No colour", 3},
                     {"sepia", "Brown tones", 4},
                     {"negative", "Inverted", 5},
                     {"greenish", "Green tint", 6},
                     {"overexposure", "Washed out", 7},
                     {"solarize", "Highlights inverted", 8},
                     {"yellowish", "Yellow tint", 9}},
         .group = Group::main,
         .starts_at_initial = true,
         .opcode = 0x08,
         .encode = encode_choice},
        {.name = "focus-position",
         .blurb = "Manual focus, on the first 5MP sensor over SPI; stops autofocus",
         .range = {0, 1023},
         .group = Group::picture,
         .controllable = true},
        {.name = "focus",
         .blurb = "Autofocus, on cameras that have it",
         .type = choice,
         .choices = {{"off", "No autofocus", 4},
                     {"single", "Focus once", 1},
                     {"continuous", "Keep focusing", 2},
                     {"paused", "Keep the lens where it is", 3}},
         .group = Group::picture,
         .opcode = 0x09,
         .encode = encode_choice},
        {.name = "quality",
         .blurb = "JPEG quality",
         .type = choice,
         .choices = {{"high", "The largest pictures", 0},
                     {"default", "What the camera starts with", 1},
                     {"low", "The smallest pictures", 2}},
         .initial = 1,
         .group = Group::main,
         .starts_at_initial = true,
         .opcode = 0x50,
         .encode = encode_choice},
        automatic("auto-exposure", "Let the camera set the exposure; switches auto-gain too", 0x0A,
                  Group::exposure),
        automatic("auto-gain", "Let the camera set the gain; switches auto-exposure too", 0x0B,
                  Group::exposure),
        {.name = "exposure",
         .blurb = "Manual exposure in the sensor's units, whose range depends on the camera",
         .range = {0, 0xFFFF},
         .group = Group::exposure,
         .controllable = true,
         .turns_off = "auto-exposure",
         .opcode = 0x0E,
         .encode = encode_number<3>},
        {.name = "gain",
         .blurb = "Manual gain in the sensor's units, whose range depends on the camera",
         .range = {0, 0xFFFF},
         .group = Group::exposure,
         .controllable = true,
         .turns_off = "auto-gain",
         .opcode = 0x0D,
         .encode = encode_number<2>},
        labelled("Upside down",
                 toggle("rotate-180", "Turn the picture upside down, over SPI or an STM32 board",
                        0x51, Group::picture)),
        toggle("freeze-exposure", "Hold the automatic exposure, on cameras that can", 0x52,
               Group::exposure),
        toggle("freeze-white-balance", "Hold the automatic white balance, on cameras that can",
               0x53, Group::picture),
        {.name = "power-save",
         .blurb = "Over SPI, let the sensor sleep between pictures that are over a second apart",
         .type = boolean,
         .starts_at_initial = true},
    };
}

SettingsTable all_settings()
{
    auto table = with_camera_settings({.rate_control = true}, own_settings());
    std::ranges::find(table, "device", &Setting::name)->blurb += "; or a spidev node or spi://PATH";
    std::ranges::find(table, "baud", &Setting::name)->blurb +=
        "; on SPI, the clock in Hz (0 = 8 MHz)";
    return table;
}

bool lacks_setting(const Fields& info, const Setting& setting)
{
    static const std::map<std::string_view, std::string_view> abilities{
        {"sharpness", "has-sharpness"},         {"focus", "has-focus"},
        {"focus-position", "has-manual-focus"}, {"rotate-180", "has-rotation"},
        {"freeze-exposure", "has-freeze"},      {"freeze-white-balance", "has-freeze"},
        {"power-save", "has-power-save"}};
    const auto ability = abilities.find(setting.name);
    return ability != abilities.end() && !value_of<bool>(info, ability->second);
}

void narrow(const Unit& unit, const Setting& setting, Offer& offer)
{
    if (setting.name == "exposure" || setting.name == "gain") {
        offer.range = {value_of<int>(unit.info, setting.name + "-min"),
                       std::min<std::int64_t>(value_of<int>(unit.info, setting.name + "-max"),
                                              setting.range.max)};
    } else if (setting.name == "effect") {
        offer.choices = effects_in(setting, value_of<int>(unit.info, "effect-mask"));
    }
}

std::string maker_of(std::string_view /*model*/)
{
    return "Arducam";
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{
        .name = "arducam",
        .element = "arducamsrc",
        .settings = all_settings(),
        .actions = {{.name = "autofocus", .blurb = "Focus once", .needs = "focus"},
                    {.name = "write-register",
                     .blurb = "Write a byte to a register of the sensor",
                     .parameters = {{.name = "address", .range = {0, 0xFFFF}},
                                    {.name = "value", .range = {0, 0xFF}}},
                     .trusted_only = true},
                    {.name = "reset", .blurb = "Reset the camera, and apply the settings again"}},
        .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
            return std::make_unique<MegaCamera>(context);
        },
        .lacks = lacks_setting,
        .narrow = narrow,
        .probe_hooks = probe_hooks(),
        .is_on_spi = true,
        .maker_of = maker_of};
    return type;
}

}  // namespace serialcam::arducam
