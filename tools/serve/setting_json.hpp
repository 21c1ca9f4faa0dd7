// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Turns settings and the parameters of actions into JSON, and a request's JSON into their values.

#pragma once

#include "protocol/driver/device_type.hpp"
#include "tools/serve/json.hpp"

namespace serialcam::service {

/// The type of a setting, and the values of it that `offer` has.
Json description_of(const Setting& setting, const Offer& offer);
/// A value as a member of a JSON object.
Field field_of(const std::string& name, const Setting& setting, const Value& value);

/// A value from a request.
struct GivenValue {
    const Setting* setting;
    Value value;
    /// `value` is a step from the present value. See Setting::takes_step.
    bool is_step = false;

    /// As a user would type it.
    [[nodiscard]] std::string text() const;
};

/// Throws Error::Kind::invalid, with the allowed values.
GivenValue value_from(const Setting& setting, JsonNode* node);

/// Calls `use` for each member of a request's JSON object. Throws HttpError, with `example`, if the
/// request holds anything else.
void for_each_member(std::string_view json, std::string_view example,
                     const std::function<void(const std::string&, JsonNode*)>& use);

}  // namespace serialcam::service
