// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/command.hpp"

#include <algorithm>

namespace serialcam::dc190 {

bool Command::destroys(const std::vector<Value>& arguments) const
{
    return is(destructive) ||
           (is(writes_register) && parameters.front().type.to_text(arguments.at(0)) == "write");
}

std::string Command::usage() const
{
    std::string text;
    for (const auto& parameter : parameters) {
        const auto values = values_of(parameter);
        text += concat(text.empty() ? "" : " ",
                       parameter.type.initial ? concat("[", values, "]") : values);
    }
    return text;
}

const Command& find_command(std::string_view name)
{
    const auto found = std::ranges::find(commands(), lower_case(trimmed(name)), &Command::name);
    if (found == commands().end()) {
        const auto names = listing_of(commands(), [](const Command& one) { return one.name; });
        throw Error{Error::Kind::invalid,
                    concat("The DC190 has no command '", name, "'. Choose from ", names, ".")};
    }
    return *found;
}

const Command* query_for(std::string_view setting)
{
    for (const auto& command : commands()) {
        for (const auto& result : command.results) {
            if (result.type.name == setting) {
                return &command;
            }
        }
    }
    return nullptr;
}

std::string values_of(const Parameter& parameter)
{
    const auto& type = parameter.type;
    if (type.type == Setting::Type::integer) {
        return concat(type.range.min, "..", type.range.max);
    }
    if (type.type == Setting::Type::text) {
        return type.to_text(type.initial_value()) + "xxx";
    }
    std::string text = type.type == Setting::Type::boolean ? "false|true" : "";
    for (const auto& choice : type.choices) {
        text += concat(text.empty() ? "" : "|", choice.name);
    }
    return text;
}

Action parse_action(const std::vector<std::string>& words, bool allow_destructive)
{
    const auto& command = find_command(words.empty() ? "" : words.front());
    const auto& parameters = command.parameters;
    const auto given = words.size() - 1;
    if (given > parameters.size() ||
        (given < parameters.size() && !parameters[given].type.initial)) {
        throw Error{Error::Kind::invalid, command.name, " takes ",
                    parameters.empty() ? "no value" : command.usage(), "."};
    }
    Action action{.name = command.name};
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        auto type = parameters[i].type;
        type.name = i == 0 ? command.name : concat("The ", type.name, " of ", command.name);
        if (const auto step = i < given ? type.parse_step(words[i + 1]) : std::nullopt) {
            action.arguments.emplace_back(*step);
            action.is_step = true;
        } else {
            action.arguments.push_back(i < given ? type.parse(words[i + 1]) : type.initial_value());
        }
    }
    action.wording = describe(action);
    action.destroys = command.destroys(action.arguments);
    check_allowed(action, allow_destructive);
    return action;
}

void check_allowed(const Action& action, bool allow_destructive)
{
    if (action.destroys && !allow_destructive) {
        throw Error{Error::Kind::invalid, "'", describe(action),
                    "' cannot be undone, so it was not sent. Set allow-destructive=true, or give "
                    "--yes on the command line."};
    }
}

std::string describe(const Action& action)
{
    const auto& command = find_command(action.name);
    auto text = command.name;
    for (std::size_t i = 0; i < command.parameters.size(); ++i) {
        const bool needs_sign = i == 0 && action.is_step && number_of(action.arguments[0]) >= 0;
        text +=
            (needs_sign ? " +" : " ") + command.parameters[i].type.to_text(action.arguments.at(i));
    }
    return text;
}

}  // namespace serialcam::dc190
