// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/type.hpp"

#include "protocol/devices/ptc/driver.hpp"
#include "protocol/devices/ptc/probe_hooks.hpp"
#include "protocol/devices/ptc/sweep.hpp"

namespace serialcam::ptc {
namespace {

SettingsTable own_settings()
{
    using enum Setting::Type;
    using Group = Setting::Group;
    SettingsTable table{
        {.name = "address",
         .blurb = "The camera's address on an RS-485 bus",
         .range = {0, 255},
         .scope = Setting::Scope::start},
        {.name = "verify",
         .label = "Check pictures",
         .blurb = "How picture data is checked, beyond the CRC that only later firmware gives",
         .type = choice,
         .choices = {{"auto", "Check counts and decoding; read twice only while the line "
                              "is seen to do damage that the counts miss"},
                     {"reread", "Always read every block until two readings agree"}},
         .scope = Setting::Scope::live},
        {.name = "compression",
         .blurb = "JPEG compression: higher is smaller and coarser",
         .range = {0, 255},
         .initial = 0x36,
         .group = Group::main,
         .controllable = true},
        {.name = "light",
         .blurb = "Fill light, on megapixel models that have one",
         .type = boolean,
         .group = Group::main},
        {.name = "motion-sensitivity",
         .blurb = "How much change counts as motion: 0 is the most sensitive",
         .range = {0, 255},
         .initial = 3,
         .group = Group::motion},
        {.name = "motion-detection",
         .blurb = "Have the camera report the motion that it sees",
         .type = boolean,
         .group = Group::motion,
         .starts_at_initial = true},
    };
    const auto overlay = overlay_settings();
    table.insert(table.end(), overlay.begin(), overlay.end());
    table.insert(
        table.end(),
        {{.name = "model",
          .blurb = "The kind of camera, where that cannot be detected",
          .type = choice,
          .choices = model_choices(),
          .scope = Setting::Scope::start},
         {.name = "store-size",
          .blurb = "Keep a new size in the camera's flash; false changes a VGA camera's size at "
                   "once, and never writes flash",
          .type = boolean,
          .initial = true,
          .scope = Setting::Scope::live,
          .writes_flash = true,
          .stores_size = true,
          .live_size_field = "has-live-size"},
         {.name = "mirror",
          .blurb = "Swap left and right, on a VC0706",
          .type = boolean,
          .group = Group::main},
         {.name = "tv-out",
          .label = "TV output",
          .blurb = "Analogue video output, on a VC0706",
          .type = boolean,
          .initial = true},
         {.name = "color-mode",
          .label = "Colour",
          .blurb = "Colour or grey pictures",
          .type = choice,
          .choices = {{"auto", "Chosen by the camera, from the light level"},
                      {"color", "Colour"},
                      {"gray", "Grey"}},
          .group = Group::main},
         {.name = "power-save",
          .blurb = "Let the camera sleep between slow or triggered pictures",
          .type = boolean,
          .scope = Setting::Scope::live},
         {.name = "exposure",
          .blurb = "Exposure time in sensor lines, on later firmware, which may keep it in flash",
          .range = {0, 1355},
          .writes_flash = true},
         {.name = "light-sensor",
          .blurb = "Read the light sensor with each picture, and report when day turns to night "
                   "or back, on later firmware",
          .type = boolean,
          .starts_at_initial = true},
         {.name = "detect",
          .blurb = "What counts as motion, on later firmware, which may keep it in flash",
          .type = choice,
          .choices = detector_kinds(),
          .writes_flash = true}});
    for (const auto& [name, blurb] : {std::pair{"crop-x", "Left edge of the crop"},
                                      {"crop-y", "Top edge of the crop"},
                                      {"crop-width", "Width of the crop (0 = no crop)"},
                                      {"crop-height", "Height of the crop (0 = no crop)"}}) {
        table.push_back({.name = name,
                         .blurb = concat(blurb, ", on later firmware, which may keep it in flash"),
                         .range = {0, 4096},
                         .writes_flash = true});
    }
    const auto controls = picture_controls();
    table.insert(table.end(), controls.begin(), controls.end());
    return table;
}

bool lacks(const Fields& info, const Setting& setting)
{
    // The start of a setting's name, and the field that says whether the unit has it.
    static const std::vector<std::pair<std::string_view, std::string_view>> needs{
        {"light-sensor", "has-light-sensor"},
        {"light", "has-light"},
        {"osd-", "has-overlay"},
        {"max-baud", "has-speed-up"},
        {"mirror", "has-mirror"},
        {"tv-out", "has-tv-out"},
        {"color-mode", "has-color-mode"},
        {"crop-", "has-crop"},
        {"exposure", "has-exposure"},
        {"detect", "has-detector"}};
    for (const auto& [start, field] : needs) {
        if (setting.name.starts_with(start)) {
            return !value_of<bool>(info, field);
        }
    }
    return is_picture_control(setting) && !value_of<bool>(info, "has-picture-controls");
}

void narrow(const Unit& unit, const Setting& setting, Offer& offer)
{
    if (setting.name == "compression") {
        offer.range = {value_of<int>(unit.info, "compression-min"),
                       value_of<int>(unit.info, "compression-max")};
    } else if (setting.name == "color-mode" && !value_of<bool>(unit.info, "has-auto-color")) {
        std::erase_if(offer.choices, [](const Choice& choice) { return choice.name == "auto"; });
    }
}

Advice advise(const ProbeResult& result)
{
    if (!value_of<bool>(result.info, "has-speed-up")) {
        if (value_of<bool>(result.info, "has-live-size")) {
            return {};  // It may be a LinkSprite 2MP, whose rate we leave alone.
        }
        return {.faster = result.baud >= 921600 ? ""
                                                : "'serialcam provision' can store a higher rate, "
                                                  "where the interface carries one."};
    }
    if (result.baud == 0 || result.baud >= 115200) {
        return {};
    }
    return {.faster =
                concat("max-baud=115200 makes transfers ", 115200 / result.baud,
                       " times as fast. Some owners report cameras disabled by a change of rate.")};
}

std::string maker_of(std::string_view model)
{
    return model.starts_with("PTC")  ? "Putal"
           : model.starts_with("SC") ? "Spinel"
           : model.starts_with("LS") ? "LinkSprite"
           : model == "VC0706"       ? "Vimicro"
                                     : "Unknown";
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{
        .name = "ptc",
        .element = "ptcsrc",
        .settings = with_camera_settings({.motion = true, .rate_control = true}, own_settings()),
        .actions = {{.name = "reset", .blurb = "Restart the camera, and apply the settings again"}},
        .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
            return std::make_unique<PtcCamera>(context);
        },
        .lacks = lacks,
        .narrow = narrow,
        .probe_hooks = probe_hooks(),
        .sweep = sweep_bus,
        .advise = advise,
        .maker_of = maker_of};
    return type;
}

}  // namespace serialcam::ptc
