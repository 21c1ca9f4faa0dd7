// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_controls.hpp"

#include <algorithm>
#include <cstring>
#include <libsoup/soup.h>

namespace serialcam::serve {
namespace {

constexpr std::size_t max_queued_changes = 16;
constexpr std::size_t max_text_size = 1024;

Json description_of(const Setting& setting, const Value& value)
{
    using enum Setting::Type;
    const auto typed = [&](const std::string& type) {
        return Json{{{"type", type}, {"description", setting.blurb}}};
    };
    const auto number = [](std::int64_t whole) { return static_cast<std::uint64_t>(whole); };
    auto json = typed(std::array{"boolean", "integer", "colour", "choice", "text"}.at(
        static_cast<int>(setting.type)));
    if (setting.type == boolean) {
        json.add({"value", std::get<bool>(value)});
    } else if (setting.type == integer || setting.type == colour) {
        const auto range = setting.type == colour ? Range{0, 0xFFFFFFFF} : setting.range;
        json.add({"min", number(range.min)})
            .add({"max", number(range.max)})
            .add({"value", number(number_of(value))});
    } else {
        json.add({"value", setting.to_text(value)});
    }
    if (setting.type == choice) {
        std::vector<std::string> names(setting.choices.size());
        std::ranges::transform(setting.choices, names.begin(), &Choice::name);
        json.add("choices", names);
    }
    return json;
}

/// The picture size is chosen by caps and is no property, but clients see it as a setting.
Setting size_setting(const std::vector<Format>& sizes)
{
    Setting setting{.name = "size",
                    .blurb = "Picture size: a smaller picture arrives sooner",
                    .type = Setting::Type::choice};
    for (const auto& size : sizes) {
        setting.choices.push_back({size.size_name()});
    }
    return setting;
}

std::vector<Format> sizes_of(CameraPipeline& pipeline)
{
    return pipeline.size() != nullptr ? pipeline.size()->choices() : std::vector<Format>{};
}

Value value_from(const Setting& setting, JsonNode* node)
{
    const auto type = JSON_NODE_HOLDS_VALUE(node) ? json_node_get_value_type(node) : G_TYPE_NONE;
    if (type == G_TYPE_STRING && std::strlen(json_node_get_string(node)) <= max_text_size) {
        return setting.parse(json_node_get_string(node));
    }
    if ((type != G_TYPE_BOOLEAN && type != G_TYPE_INT64) || setting.type == Setting::Type::choice) {
        throw Error{Error::Kind::invalid, setting.name, " takes ", setting.allowed(),
                    type == G_TYPE_STRING ? concat(" of up to ", max_text_size, " bytes.") : "."};
    }
    auto value = type == G_TYPE_BOOLEAN ? Value{json_node_get_boolean(node) != FALSE}
                                        : Value{json_node_get_int(node)};
    setting.check(value);
    return value;
}

JsonNodePtr parse_object(std::string_view json)
{
    // The parser recurses for each level of nesting, so 256 or more brackets are refused unparsed.
    const bool is_shallow = std::ranges::count(json, '[') + std::ranges::count(json, '{') < 256;
    const Ref<JsonParser> parser{json_parser_new()};
    JsonNodePtr root{is_shallow && !json.empty() &&
                             json_parser_load_from_data(parser.get(), json.data(),
                                                        static_cast<gssize>(json.size()),
                                                        nullptr) != FALSE
                         ? json_parser_steal_root(parser.get())
                         : nullptr};
    if (!root || !JSON_NODE_HOLDS_OBJECT(root.get())) {
        throw HttpError{SOUP_STATUS_BAD_REQUEST,
                        R"(Send a JSON object of names and values, such as {"size": "320x240"}.)"};
    }
    return root;
}

}  // namespace

std::optional<HttpError> CameraControls::access_error(const Setting& setting,
                                                      const Fields& info) const
{
    static const auto link_settings = with_link_settings(
        {{.name = "key-frame-interval"}, {.name = "picture-interval"}, {.name = "ping-interval"}});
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
    if (pipeline_.element()->type().lacks(info, setting)) {
        return HttpError{
            SOUP_STATUS_UNPROCESSABLE_ENTITY,
            concat("This ", value_of<std::string>(info, "model"), " has no ", setting.name, ".")};
    }
    return std::nullopt;
}

Json CameraControls::describe() const
{
    Json all;
    const auto* const element = pipeline_.element();
    const auto info = element != nullptr ? element->info() : Fields{};
    if (info.empty()) {
        return all;
    }
    if (const auto sizes = sizes_of(pipeline_); sizes.size() > 1) {
        const auto present = std::ranges::find(sizes, pipeline_.size()->get().value_or(Format{}));
        auto size = description_of(size_setting(sizes), std::int64_t{0});
        all.add("size", size.add({"value", present != sizes.end() ? present->size_name() : ""}));
    }
    for (const auto& setting : element->type().settings) {
        if (!access_error(setting, info)) {
            all.add(setting.name, description_of(setting, element->get(setting)));
        }
    }
    return all;
}

CameraControls::Change CameraControls::parse_change(std::string_view json) const
try {
    const auto root = parse_object(json);
    const auto* const element = pipeline_.element();
    if (element == nullptr) {
        throw HttpError{SOUP_STATUS_CONFLICT, "The camera has not been found yet."};
    }
    Change change;
    JsonObjectIter members;
    json_object_iter_init(&members, json_node_get_object(root.get()));
    const char* name = nullptr;
    for (JsonNode* node = nullptr; json_object_iter_next(&members, &name, &node) != FALSE;) {
        if (std::string_view{name} == "size" && pipeline_.has_pictures()) {
            const auto sizes = sizes_of(pipeline_);
            if (sizes.empty() && pipeline_.is_connected()) {
                throw HttpError{SOUP_STATUS_FORBIDDEN,
                                "This camera cannot change its size while it is served: that wears "
                                "its flash, or is the sender's choice. See --size."};
            }
            change.size =
                sizes.empty()
                    ? std::nullopt
                    : std::optional{sizes.at(number_of(value_from(size_setting(sizes), node)))};
            continue;
        }
        const auto& setting = element->setting(name);
        if (auto error = access_error(setting, element->info())) {
            throw std::move(*error);
        }
        change.values.emplace_back(&setting, value_from(setting, node));
    }
    // Setting some values turns a boolean off. Apply those first, so that the boolean ends up as
    // the request says if the request names it too.
    std::ranges::stable_partition(change.values,
                                  [](const auto& each) { return !each.first->turns_off.empty(); });
    return change;
} catch (const Error& error) {
    throw HttpError{SOUP_STATUS_UNPROCESSABLE_ENTITY, error.what()};
}

void CameraControls::change(std::string_view json, Callback done)
try {
    if (changes_.size() == max_queued_changes) {
        throw HttpError{too_many_requests, "Too many changes are waiting for the camera."};
    }
    changes_.push_back(parse_change(json));
    changes_.back().done = std::move(done);
    if (changes_.size() == 1) {
        apply_first_change();
    }
} catch (const HttpError& error) {
    done(error);
}

void CameraControls::apply_first_change()
{
    if (!pipeline_.is_connected()) {
        finish(
            HttpError{SOUP_STATUS_CONFLICT, "The camera is not connected. " + pipeline_.problem()});
        return;
    }
    const auto& element = *pipeline_.element();
    decltype(Change::values) before;
    std::vector<const Setting*> never_set;
    const auto remember = [&](const Setting& setting) {
        before.emplace_back(&setting, element.get(setting));
        if (!element.is_set(setting)) {
            never_set.push_back(&setting);
        }
    };
    for (const auto& [setting, value] : changes_.front().values) {
        remember(*setting);
        if (!setting->turns_off.empty()) {
            remember(element.setting(setting->turns_off));
        }
    }
    pipeline_.take_device_refusal();  // Discards any from before this change.
    for (const auto& [setting, value] : changes_.front().values) {
        element.set(*setting, value);
    }
    after_sent([this, before, never_set] {
        if (const auto cause = pipeline_.take_device_refusal(); !cause.empty()) {
            for (const auto& [setting, value] : before) {
                pipeline_.element()->set(*setting, value);
            }
            after_sent([this, cause, never_set] {
                for (const auto* const setting : never_set) {
                    pipeline_.element()->unset(*setting);
                }
                finish(HttpError{SOUP_STATUS_UNPROCESSABLE_ENTITY, cause});
            });
            return;
        }
        if (const auto& size = changes_.front().size) {
            pipeline_.size()->set(*size);
        }
        finish(std::nullopt);
    });
}

void CameraControls::after_sent(const std::function<void()>& next)
{
    wait_thread_ = std::jthread{[element = pipeline_.element(), next] {
        element->wait_until_sent();
        post_to_main_loop(next);
    }};
}

void CameraControls::finish(const std::optional<HttpError>& error)
{
    changes_.front().done(error);
    changes_.pop_front();
    if (!changes_.empty()) {
        apply_first_change();
    }
}

}  // namespace serialcam::serve
