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
    setting.label = command.name == "osd" ? command.blurb : "";
    setting.group = command.is(main_control)      ? Setting::Group::main
                    : command.is(picture_control) ? Setting::Group::picture
                                                  : Setting::Group::advanced;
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

/// The actions that neither destroy nor store anything, and the lens positions, which take steps.
std::vector<ActionType> harmless_actions()
{
    std::vector<ActionType> actions;
    for (const auto& command : commands()) {
        ActionType action{.name = command.name, .blurb = command.blurb, .is_command = true};
        for (const auto& parameter : command.parameters) {
            action.parameters.push_back(parameter.type);
        }
        bool is_harmless =
            !command.is(destructive) && !command.is(writes_register) && !command.is(stores);
        if (command.name == "preset") {
            action.blurb = "Load the preset";
            action.parameters.front().choices.resize(1);  // The second choice is `save`.
            action.parameters.front().initial = 0;
            is_harmless = true;
        }
        const bool takes_step = !action.parameters.empty() && action.parameters.front().takes_step;
        if (is_harmless && (command.kind == Command::Kind::action || takes_step)) {
            actions.push_back(std::move(action));
        }
    }
    return actions;
}

void narrow(const Unit& /*unit*/, const Setting& setting, Offer& offer)
{
    // It is for the keys and the wheel of a video window.
    offer.has_effect = setting.name != "navigation";
}

}  // namespace

const DeviceType& device_type()
{
    static const DeviceType type{.name = "dc190",
                                 .element = "dc190ctl",
                                 .settings = with_link_settings(own_settings()),
                                 .actions = harmless_actions(),
                                 .make_driver = [](Context& context) -> std::unique_ptr<Driver> {
                                     return std::make_unique<Dc190Driver>(context);
                                 },
                                 .narrow = narrow,
                                 .probe_hooks = probe_hooks()};
    return type;
}

}  // namespace serialcam::dc190
