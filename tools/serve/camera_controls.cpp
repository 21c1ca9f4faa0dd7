// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_controls.hpp"

#include <algorithm>
#include <libsoup/soup.h>

namespace serialcam::service {
namespace {

/// The picture size is chosen by caps and is no property, but clients see it as a setting.
Setting size_setting(const std::vector<Format>& sizes)
{
    Setting setting{.name = "size",
                    .label = "Picture size",
                    .blurb = "Picture size: a smaller picture arrives sooner",
                    .type = Setting::Type::choice,
                    .group = Setting::Group::main};
    for (const auto& size : sizes) {
        setting.choices.push_back({size.size_name()});
    }
    return setting;
}

std::string label_of(const Setting& setting)
{
    if (!setting.label.empty()) {
        return setting.label;
    }
    auto words = setting.name;
    std::ranges::replace(words, '-', ' ');
    words.front() = g_ascii_toupper(words.front());
    return words;
}

Json control_of(const Setting& setting, const Offer& offer, const Field& value, bool is_known)
{
    constexpr std::array groups{"main",    "picture",       "exposure", "motion",
                                "overlay", "overlay-lines", "advanced"};
    auto json = description_of(setting, offer);
    json.add(value)
        .add({"known", is_known})
        .add({"label", label_of(setting)})
        .add({"group", groups.at(static_cast<int>(setting.group))})
        .add({"has-effect", offer.has_effect});
    return json;
}

/// Why a request may not change `setting` on any unit, or nothing.
std::optional<HttpError> prohibition_of(const Setting& setting)
{
    static const auto link_settings = with_link_settings({{.name = "key-frame-interval"},
                                                          {.name = "picture-interval"},
                                                          {.name = "ping-interval"},
                                                          {.name = "exif"}});
    if (setting.trusted_only || setting.scope == Setting::Scope::start ||
        std::ranges::count(link_settings, setting.name, &Setting::name) > 0) {
        return HttpError{SOUP_STATUS_FORBIDDEN,
                         setting.name + " can be set only when the server is started."};
    }
    if (setting.writes_flash) {
        return HttpError{
            SOUP_STATUS_FORBIDDEN,
            setting.name +
                " wears the camera's flash, so it can be set only when the server is started."};
    }
    return std::nullopt;
}

}  // namespace

void CameraControls::Change::sort()
{
    std::ranges::stable_partition(
        values, [](const GivenValue& each) { return !each.setting->turns_off.empty(); });
}

std::optional<HttpError> CameraControls::access_error(const Setting& setting,
                                                      const Fields& info) const
{
    if (auto error = prohibition_of(setting);
        error || !pipeline_.element()->type().lacks(info, setting)) {
        return error;
    }
    return HttpError{
        SOUP_STATUS_UNPROCESSABLE_ENTITY,
        concat("This ", value_of<std::string>(info, "model"), " has no ", setting.name, ".")};
}

std::vector<Format> CameraControls::sizes() const
{
    return pipeline_.size() != nullptr ? pipeline_.size()->choices() : std::vector<Format>{};
}

Json CameraControls::describe() const
{
    Json all;
    const auto* const element = pipeline_.element();
    const auto info = element != nullptr ? element->info() : Fields{};
    if (element == nullptr || info.empty()) {
        return all;
    }
    const Unit unit{.info = info,
                    .size = pipeline_.size() != nullptr ? pipeline_.size()->get().value_or(Format{})
                                                        : Format{},
                    .setting = [element](std::string_view name) { return element->text(name); }};
    if (const auto offered = sizes(); offered.size() > 1) {
        const auto setting = size_setting(offered);
        const bool is_known = std::ranges::count(offered, unit.size) > 0;
        all.add("size", control_of(setting, {.choices = setting.choices},
                                   {"value", is_known ? unit.size.size_name() : ""}, is_known));
    }
    for (const auto& setting : element->type().settings) {
        if (!access_error(setting, info)) {
            Offer offer{setting.range, setting.choices};
            offer.has_effect = setting.name != "rate-control" || pipeline_.interval() > 0s;
            element->type().narrow(unit, setting, offer);
            all.add(setting.name,
                    control_of(setting, offer, field_of("value", setting, element->get(setting)),
                               element->is_known(setting)));
        }
    }
    return all;
}

std::optional<Format> CameraControls::parse_size_change(JsonNode* node) const
{
    const auto offered = sizes();
    if (offered.empty() && pipeline_.is_connected()) {
        throw HttpError{SOUP_STATUS_FORBIDDEN,
                        "This camera cannot change its size while it is served: that wears its "
                        "flash, or is the sender's choice. See --size."};
    }
    if (offered.empty()) {
        return std::nullopt;
    }
    return offered.at(number_of(value_from(size_setting(offered), node).value));
}

CameraControls::Change CameraControls::parse_change(std::string_view json) const
{
    const auto* const element = pipeline_.element();
    Change change;
    for_each_member(json, R"({"size": "320x240"})", [&](const std::string& name, JsonNode* node) {
        if (element == nullptr) {
            throw HttpError{SOUP_STATUS_CONFLICT, "The camera has not been found yet."};
        }
        if (name == "size" && pipeline_.has_pictures()) {
            change.size = parse_size_change(node);
            return;
        }
        const auto& setting = element->setting(name);
        if (auto error = access_error(setting, element->info())) {
            throw std::move(*error);
        }
        change.values.push_back(value_from(setting, node));
    });
    change.sort();
    return change;
}

void CameraControls::change(std::string_view json, const DeviceQueue::Callback& done)
try {
    const auto change = parse_change(json);
    queue_.add([this, change] { apply(change); },
               [this, size = change.size, done](const std::optional<HttpError>& error) {
                   if (size && !error) {
                       pipeline_.size()->set(*size);
                   }
                   done(error);
               });
} catch (const HttpError& error) {
    done(error);
} catch (const Error& error) {
    done(HttpError{SOUP_STATUS_UNPROCESSABLE_ENTITY, error.what()});
}

Query CameraControls::send(const Change& change)
{
    const auto& element = *pipeline_.element();
    Query in_force;
    for (const auto& given : change.values) {
        const auto& setting = *given.setting;
        if (given.is_step) {
            // The action of the same name asks where the lens is. The property then has the target.
            element.run(*std::ranges::find(element.type().actions, setting.name, &ActionType::name),
                        {given.text()});
            queue_.check_not_refused();
        }
        const auto value = given.is_step ? element.get(setting) : given.value;
        element.set(setting, value);
        in_force[setting.name] = setting.to_text(value);
    }
    element.wait_until_sent();
    queue_.check_not_refused();
    // One boolean can switch another, so read all of these back.
    for (const auto& setting : element.type().settings) {
        const auto& switched = setting.turns_off;
        if (!switched.empty() && element.is_set(element.setting(switched))) {
            in_force[switched] = element.text(switched);
        }
    }
    return in_force;
}

void CameraControls::apply(const Change& change)
{
    const auto& element = *pipeline_.element();
    std::vector<GivenValue> before;
    std::vector<const Setting*> never_set;
    const auto remember = [&](const Setting& setting) {
        before.push_back({&setting, element.get(setting)});
        if (!element.is_set(setting)) {
            never_set.push_back(&setting);
        }
    };
    for (const auto& given : change.values) {
        remember(*given.setting);
        if (!given.setting->turns_off.empty()) {
            remember(element.setting(given.setting->turns_off));
        }
    }
    try {
        auto in_force = send(change);
        if (change.size) {
            in_force["size"] = change.size->size_name();
        }
        saved_.add(in_force);
    } catch (const HttpError&) {
        for (const auto& earlier : before) {
            element.set(*earlier.setting, earlier.value);
        }
        element.wait_until_sent();
        for (const auto* const setting : never_set) {
            element.unset(*setting);
        }
        throw;
    }
}

void CameraControls::restore()
{
    const auto& element = *pipeline_.element();
    Change change;
    for (const auto& [name, text] : saved_.restore(element.type())) {
        try {
            if (name == "size" && pipeline_.size() != nullptr) {
                pipeline_.size()->set(parse_size(text));
            } else if (const auto error = prohibition_of(element.setting(name))) {
                throw Error{Error::Kind::invalid, error->cause};
            } else {
                change.values.push_back(
                    {&element.setting(name), element.setting(name).parse(text)});
            }
        } catch (const Error& error) {
            pipeline_.warn(concat("A saved setting is not restored. ", error.what()));
        }
    }
    change.sort();
    for (const auto& saved : change.values) {
        element.set(*saved.setting, saved.value);
    }
}

}  // namespace serialcam::service
