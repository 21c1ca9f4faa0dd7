// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/type.hpp"

#include "protocol/devices/legacy/driver.hpp"
#include "protocol/devices/legacy/exposure.hpp"
#include "protocol/devices/legacy/probe_hooks.hpp"

#include <algorithm>

namespace serialcam::legacy {
namespace {

SettingsTable own_settings()
{
    using enum Setting::Type;
    using enum Setting::Scope;
    using Group = Setting::Group;
    return {
        {.name = "mode",
         .blurb = "Which pictures to deliver",
         .type = choice,
         .choices = {{"viewfinder", "Live grey pictures of 128x96 or 64x48"},
                     {"still", "Live colour photographs of 640x480"},
                     {"stored", "The pictures in the camera's memory, then EOS"},
                     {"thumbnails", "The thumbnails of those pictures, then EOS"}},
         .scope = start},
        {.name = "first-picture",
         .blurb = "The stored picture to start with, counted from 0",
         .range = {0, 65535},
         .scope = start},
        {.name = "auto-exposure",
         .blurb = "Adjust the exposure toward a mid-grey picture",
         .type = boolean,
         .initial = true,
         .scope = live,
         .group = Group::main},
        {.name = "exposure",
         .blurb = "Exposure time in microseconds, at most 250000 in the viewfinder. Setting it "
                  "turns auto-exposure off",
         .range = {20, 1'000'000},
         .initial = 33340,
         .group = Group::main,
         .controllable = true,
         .starts_at_initial = true,
         .turns_off = "auto-exposure"},
        {.name = "flash",
         .blurb = "Take stills with the shutter and flash",
         .type = boolean,
         .group = Group::main,
         .starts_at_initial = true},
        {.name = "zoom",
         .blurb = "Viewfinder magnification: 1, 2 or 4, and 8 at 64x48",
         .range = {1, 8},
         .initial = 1,
         .scope = live,
         .group = Group::main,
         .controllable = true},
        {.name = "zoom-x",
         .label = "Pan right",
         .blurb = "Position of the zoomed window, from the left",
         .range = {0, 223},
         .scope = live,
         .group = Group::picture,
         .controllable = true},
        {.name = "zoom-y",
         .label = "Pan down",
         .blurb = "Position of the zoomed window, from the top",
         .range = {0, 197},
         .scope = live,
         .group = Group::picture,
         .controllable = true},
    };
}

void narrow(const Unit& unit, const Setting& setting, Offer& offer)
{
    const auto mode = unit.setting("mode");
    if (setting.name.starts_with("zoom")) {
        offer.has_effect = mode == "viewfinder";
    } else if (setting.name == "flash") {
        offer.has_effect = mode == "still";
    } else if (setting.name == "exposure" && mode == "viewfinder") {
        offer.range.max = longest_view_exposure * exposure_unit / 1us;
    }
    if (setting.name == "zoom") {
        offer.range.max = largest_zoom(unit.size);
        for (int zoom = 1; zoom <= offer.range.max; zoom *= 2) {
            offer.numbers.push_back(zoom);
        }
    }
}

Advice advise(const ProbeResult& result)
{
    return {
        .other_formats = result.formats == std::vector{fine_picture}
                             ? std::vector{large_view, small_view}
                             : std::vector{standard_picture, fine_picture},
        .modes = concat(
            "The two small sizes are the viewfinder's. The others need mode=still or mode=stored (",
            value_of<int>(result.info, "picture-count"), " in memory)."),
        .faster = "max-baud=460800 tries two higher rates, and falls back if they fail."};
}

/// The default mode is the small grey viewfinder. A snapshot should be a photograph, unless the
/// user asks for a viewfinder size.
Query snapshot_settings(std::string_view size)
{
    return size == large_view.size_name() || size == small_view.size_name()
               ? Query{}
               : Query{{"mode", "still"}};
}

std::string maker_of(std::string_view /*model*/)
{
    return "Relisys";
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{
        .name = "legacycam",
        .element = "legacycamsrc",
        .settings = with_camera_settings({}, own_settings()),
        .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
            return std::make_unique<DimeraCamera>(context);
        },
        .is_live = [](const Settings& settings) { return is_live(mode_of(settings)); },
        .lacks =
            [](const Fields& info, const Setting& setting) {
                return setting.name == "flash" &&
                       std::ranges::count(info, "has-flash", &Field::name) > 0 &&
                       !value_of<bool>(info, "has-flash");
            },
        .narrow = narrow,
        .probe_hooks = probe_hooks(),
        .advise = advise,
        .snapshot_settings = snapshot_settings,
        .maker_of = maker_of};
    return type;
}

}  // namespace serialcam::legacy
