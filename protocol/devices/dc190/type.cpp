// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/type.hpp"

#include "protocol/devices/dc190/driver.hpp"
#include "protocol/devices/dc190/probe_hooks.hpp"

namespace serialcam::dc190 {
namespace {

/// A command's first parameter becomes a setting with the command's name. Each further one becomes
/// a setting such as `focus-speed`, which the host keeps and sends along with the first.
void add_settings(SettingsTable& table, const Command& command)
{
    auto& setting = table.emplace_back(command.parameters.front().type);
    setting.name = command.name;
    setting.blurb =
        command.blurb + (query_for(command.name) != nullptr ? " (follows the unit)" : "");
    setting.controllable = command.is(controllable);
    setting.writes_flash = command.is(in_flash);
    if (setting.range.min > 0) {
        setting.initial = setting.range.min;
    }
    for (const auto& parameter : std::span{command.parameters}.subspan(1)) {
        auto& extra = table.emplace_back(parameter.type);
        extra.name = concat(command.name, "-", parameter.type.name);
        extra.blurb = concat("The ", parameter.type.name, " that is sent with ", command.name);
        extra.scope = Setting::Scope::live;
    }
}

SettingsTable own_settings()
{
    using enum Setting::Type;
    using enum Setting::Scope;
    SettingsTable table{
        {.name = "poll-interval",
         .blurb = "Milliseconds between rounds of asking the unit for its state (0 = never ask)",
         .range = {0, 3'600'000},
         .initial = 1000,
         .scope = live},
        {.name = "command-gap",
         .blurb = "Milliseconds to wait between a reply and the next command",
         .range = {0, 2000},
         .initial = 100,
         .scope = live},
        {.name = "allow-destructive",
         .blurb = "Allow factory reset, delete, format and register writes",
         .type = boolean,
         .scope = live,
         .trusted_only = true},
        {.name = "navigation",
         .blurb = "Zoom with the wheel and work the menu with the keys of the video window",
         .type = boolean,
         .scope = live},
    };
    for (const auto& command : commands()) {
        if (command.kind == Command::Kind::setting) {
            add_settings(table, command);
        }
    }
    return table;
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{.name = "dc190",
                                 .element = "dc190ctl",
                                 .settings = with_link_settings(own_settings()),
                                 .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
                                     return std::make_unique<Dc190Driver>(context);
                                 },
                                 .probe_hooks = probe_hooks()};
    return type;
}

}  // namespace serialcam::dc190
