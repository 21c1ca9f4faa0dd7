// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Functions for strings: building messages, splitting text, and parsing numbers and booleans.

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

/// Joins `items` as "a, b or c".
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

/// A number that is not negative, with zeros in front up to `width` digits.
std::string zero_padded(std::int64_t number, std::size_t width);

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);

/// `text`, in quotes if a shell needs them.
std::string shell_word(const std::string& text);
/// `name=value`, as a user types it for gst-launch-1.0 in a shell.
std::string launch_property(std::string_view name, std::string_view value);

/// Parses a decimal or 0x-prefixed integer. Returns nothing for any other text.
std::optional<std::int64_t> parse_integer(std::string_view text);

/// Parses true, yes, on and 1, and their opposites. Returns nothing for any other text.
std::optional<bool> parse_boolean(std::string_view text);

}  // namespace serialcam
