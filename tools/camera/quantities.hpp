// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Parses the times and sizes that users type, such as 10m and 20G. A text that could mean two
// things is refused, since a misread --keep would remove pictures.

#pragma once

#include "protocol/base/clock.hpp"

#include <cstdint>
#include <optional>
#include <string_view>

namespace serialcam::service {

/// How much a folder of pictures may hold.
struct Retention {
    std::optional<std::int64_t> bytes{};
    std::optional<Duration> age{};
};

/// Both throw Error::Kind::invalid, with the forms that work.
Duration parse_interval(std::string_view text);
/// Adds a size, an age or one of each to `so_far`.
Retention parse_retention(std::string_view text, Retention so_far = {});

}  // namespace serialcam::service
