// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_actions.hpp"

#include "tools/serve/setting_json.hpp"

#include <algorithm>
#include <libsoup/soup.h>
#include <map>

namespace serialcam::service {
namespace {

/// The arguments in the order of the action's parameters, as text. Throws Error::Kind::invalid.
std::vector<std::string> arguments_from(const ActionType& action, std::string_view json)
{
    std::map<std::string, std::string> given;
    for_each_member(
        trimmed(json).empty() ? "{}" : json, R"({"key": "menu"})",
        [&](const std::string& name, JsonNode* node) {
            const auto parameter = std::ranges::find(action.parameters, name, &Setting::name);
            if (parameter == action.parameters.end()) {
                const auto names = listing_of(
                    action.parameters, [](const Setting& one) { return one.name; }, "and");
                throw Error{Error::Kind::invalid,
                            action.name,
                            " has no parameter '",
                            name,
                            "'. It takes ",
                            names.empty() ? "none" : names,
                            "."};
            }
            given[name] = value_from(*parameter, node).text();
        });
    std::vector<std::string> arguments;
    for (const auto& parameter : action.parameters) {
        if (!given.contains(parameter.name) && !parameter.initial) {
            throw Error{Error::Kind::invalid,
                        action.name,
                        " needs the parameter '",
                        parameter.name,
                        "', which takes ",
                        parameter.allowed(),
                        "."};
        }
        given.try_emplace(parameter.name, parameter.to_text(parameter.initial_value()));
        arguments.push_back(given[parameter.name]);
    }
    return arguments;
}

}  // namespace

std::vector<const ActionType*> CameraActions::offered() const
{
    std::vector<const ActionType*> actions;
    const auto* const element = pipeline_.element();
    const auto info = element != nullptr ? element->info() : Fields{};
    if (element == nullptr || info.empty()) {
        return actions;
    }
    for (const auto& action : element->type().actions) {
        if (!action.trusted_only &&
            (action.needs.empty() ||
             !element->type().lacks(info, element->setting(action.needs)))) {
            actions.push_back(&action);
        }
    }
    return actions;
}

Json CameraActions::describe() const
{
    Json all;
    for (const auto* const action : offered()) {
        Json parameters;
        for (const auto& parameter : action->parameters) {
            auto json = description_of(parameter, {parameter.range, parameter.choices});
            if (parameter.initial) {
                json.add(field_of("default", parameter, *parameter.initial));
            }
            parameters.add(parameter.name, json);
        }
        all.add(action->name, Json{{{"description", action->blurb}}}.add("parameters", parameters));
    }
    return all;
}

const ActionType& CameraActions::find(std::string_view name) const
{
    if (!pipeline_.is_connected()) {
        throw HttpError{SOUP_STATUS_CONFLICT, pipeline_.absence()};
    }
    const auto actions = offered();
    const auto found = std::ranges::find(actions, name, &ActionType::name);
    if (found == actions.end()) {
        const auto names = listing_of(actions, [](const ActionType* one) { return one->name; });
        throw HttpError{SOUP_STATUS_NOT_FOUND,
                        concat("This device offers no action '", name, "'. ",
                               names.empty() ? "It has none" : "Choose from " + names,
                               ". No request may destroy data or write flash.")};
    }
    return **found;
}

void CameraActions::run(std::string_view name, std::string_view json,
                        const DeviceQueue::Callback& done)
try {
    const auto& action = find(name);
    const auto work = [this, &action, arguments = arguments_from(action, json)] {
        pipeline_.element()->run(action, arguments);
        queue_.check_not_refused();
        if (!pipeline_.is_connected()) {
            throw HttpError{SOUP_STATUS_CONFLICT,
                            "The device was lost, and may not have carried out the action."};
        }
    };
    queue_.add(work, done);
} catch (const HttpError& error) {
    done(error);
} catch (const Error& error) {
    done(HttpError{SOUP_STATUS_UNPROCESSABLE_ENTITY, error.what()});
}

}  // namespace serialcam::service
