// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Builds the JSON objects of the server's responses, with JSON-GLib.

#pragma once

#include "protocol/base/listener.hpp"
#include "protocol/base/owned.hpp"

#include <json-glib/json-glib.h>

namespace serialcam::service {

using JsonNodePtr = Owned<JsonNode, json_node_unref>;

class Json {
public:
    explicit Json(const Fields& fields = {});

    Json& add(const Field& field);
    Json& add(const std::string& name, const Json& object);
    Json& add(const std::string& name, const std::vector<std::string>& texts);
    Json& add(const std::string& name, const std::vector<std::int64_t>& numbers);
    [[nodiscard]] std::string text() const;

private:
    Owned<JsonObject, json_object_unref> object_{json_object_new()};
};

}  // namespace serialcam::service
