// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace serialcam {

/// Joins strings and integers into one message.
template <typename... Parts>
std::string concat(const Parts&... parts)
{
    std::string text;
    const auto add = [&text]<typename Part>(const Part& part) {
        if constexpr (std::is_integral_v<Part>) {
            text += std::to_string(part);
        } else {
            text += part;
        }
    };
    (add(parts), ...);
    return text;
}

/// "a, b or c"
std::string listing(const std::vector<std::string>& items, std::string_view last_word = "or");

/// The listing of `name(item)` for each item.
template <typename Items, typename Name>
std::string listing_of(const Items& items, Name name, std::string_view last_word = "or")
{
    std::vector<std::string> names;
    names.reserve(std::size(items));
    for (const auto& item : items) {
        names.push_back(concat(name(item)));
    }
    return listing(names, last_word);
}

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);

/// A whole decimal or 0x-prefixed number, or nothing.
std::optional<std::int64_t> parse_integer(std::string_view text);

/// true, yes, on and 1, their opposites, or nothing.
std::optional<bool> parse_boolean(std::string_view text);

}  // namespace serialcam
