// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/json.hpp"

namespace serialcam::service {
namespace {

/// JSON must be UTF-8, and text from a camera can be any bytes.
JsonNode* text_node(const std::string& text)
{
    const Owned<char, g_free> valid{g_utf8_make_valid(text.c_str(), -1)};
    return json_node_init_string(json_node_alloc(), valid.get());
}

}  // namespace

Json::Json(const Fields& fields)
{
    for (const auto& field : fields) {
        add(field);
    }
}

Json& Json::add(const Field& field)
{
    const auto node_of = []<typename T>(const T& value) {
        if constexpr (std::is_same_v<T, std::string>) {
            return text_node(value);
        } else if constexpr (std::is_same_v<T, bool>) {
            return json_node_init_boolean(json_node_alloc(), value);
        } else if constexpr (std::is_same_v<T, double>) {
            return json_node_init_double(json_node_alloc(), value);
        } else {
            return json_node_init_int(json_node_alloc(), static_cast<gint64>(value));
        }
    };
    json_object_set_member(object_.get(), field.name.c_str(), std::visit(node_of, field.value));
    return *this;
}

Json& Json::add(const std::string& name, const Json& object)
{
    json_object_set_object_member(object_.get(), name.c_str(),
                                  json_object_ref(object.object_.get()));
    return *this;
}

Json& Json::add(const std::string& name, const std::vector<std::string>& texts)
{
    auto* const array = json_array_new();
    for (const auto& one : texts) {
        json_array_add_element(array, text_node(one));
    }
    json_object_set_array_member(object_.get(), name.c_str(), array);
    return *this;
}

Json& Json::add(const std::string& name, const std::vector<std::int64_t>& numbers)
{
    auto* const array = json_array_new();
    for (const auto number : numbers) {
        json_array_add_int_element(array, number);
    }
    json_object_set_array_member(object_.get(), name.c_str(), array);
    return *this;
}

std::string Json::text() const
{
    const JsonNodePtr root{json_node_init_object(json_node_alloc(), object_.get())};
    std::string text;
    // JSON-GLib does not escape the control character 0x1F, which makes its output invalid.
    for (const Owned<char, g_free> made{json_to_string(root.get(), FALSE)};
         const char letter : std::string_view{made.get()}) {
        text += letter == '\x1F' ? std::string{"\\u001f"} : std::string{letter};
    }
    return text;
}

}  // namespace serialcam::service
