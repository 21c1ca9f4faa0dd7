// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/setting_json.hpp"

#include "tools/camera/main_loop.hpp"
#include "tools/serve/http_error.hpp"

#include <algorithm>
#include <cstring>
#include <libsoup/soup.h>

namespace serialcam::service {
namespace {

constexpr std::size_t max_text_size = 1024;

/// Json takes no signed 64-bit number, but writes this one as such.
std::uint64_t json_number(std::int64_t number)
{
    return static_cast<std::uint64_t>(number);
}

}  // namespace

Json description_of(const Setting& setting, const Offer& offer)
{
    using enum Setting::Type;
    constexpr std::array types{"boolean", "integer", "colour", "choice", "text"};
    Json json{{{"type", types.at(static_cast<int>(setting.type))}}};
    if (!setting.blurb.empty()) {
        json.add({"description", setting.blurb});
    }
    if (setting.type == integer || setting.type == colour) {
        const auto range = setting.type == colour ? Range{0, 0xFFFFFFFF} : offer.range;
        json.add({"min", json_number(range.min)}).add({"max", json_number(range.max)});
    }
    if (!offer.numbers.empty()) {
        json.add("numbers", offer.numbers);
    }
    if (setting.type == choice) {
        std::vector<std::string> names(offer.choices.size());
        std::ranges::transform(offer.choices, names.begin(), &Choice::name);
        json.add("choices", names);
    }
    if (setting.takes_step) {
        json.add({"takes-step", true});
    }
    return json;
}

Field field_of(const std::string& name, const Setting& setting, const Value& value)
{
    switch (setting.type) {
    case Setting::Type::boolean:
        return {name, std::get<bool>(value)};
    case Setting::Type::integer:
    case Setting::Type::colour:
        return {name, json_number(number_of(value))};
    default:
        return {name, setting.to_text(value)};
    }
}

std::string GivenValue::text() const
{
    return (is_step && number_of(value) >= 0 ? "+" : "") + setting->to_text(value);
}

GivenValue value_from(const Setting& setting, JsonNode* node)
{
    const auto type = JSON_NODE_HOLDS_VALUE(node) ? json_node_get_value_type(node) : G_TYPE_NONE;
    const bool is_text =
        type == G_TYPE_STRING && std::strlen(json_node_get_string(node)) <= max_text_size;
    // JSON has no plus sign, so a step forward can only be written as text.
    if (is_text || (type == G_TYPE_INT64 && setting.takes_step)) {
        const auto text = is_text ? json_node_get_string(node) : concat(json_node_get_int(node));
        const auto step = setting.parse_step(text);
        return {&setting, step ? Value{*step} : setting.parse(text), step.has_value()};
    }
    if ((type != G_TYPE_BOOLEAN && type != G_TYPE_INT64) || setting.type == Setting::Type::choice) {
        throw Error{Error::Kind::invalid, setting.name, " takes ", setting.allowed(),
                    type == G_TYPE_STRING ? concat(" of up to ", max_text_size, " bytes.") : "."};
    }
    auto value = type == G_TYPE_BOOLEAN ? Value{json_node_get_boolean(node) != FALSE}
                                        : Value{json_node_get_int(node)};
    setting.check(value);
    return {&setting, value};
}

void for_each_member(std::string_view json, std::string_view example,
                     const std::function<void(const std::string&, JsonNode*)>& use)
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
                        concat("Send a JSON object of names and values, such as ", example, ".")};
    }
    JsonObjectIter members;
    json_object_iter_init(&members, json_node_get_object(root.get()));
    const char* name = nullptr;
    for (JsonNode* node = nullptr; json_object_iter_next(&members, &name, &node) != FALSE;) {
        use(name, node);
    }
}

}  // namespace serialcam::service
