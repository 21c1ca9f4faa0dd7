// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/base/text.hpp"

#include "protocol/base/owned.hpp"

#include <algorithm>
#include <charconv>
#include <glib.h>
#include <memory>

namespace serialcam {

std::string listing(const std::vector<std::string>& items, std::string_view last_word)
{
    std::string text;
    for (std::size_t i = 0; i < items.size(); ++i) {
        if (i > 0) {
            text += i + 1 == items.size() ? concat(" ", last_word, " ") : ", ";
        }
        text += items[i];
    }
    return text;
}

std::string zero_padded(std::int64_t number, std::size_t width)
{
    const auto digits = concat(number);
    return std::string(width - std::min(width, digits.size()), '0') + digits;
}

std::string lower_case(std::string_view text)
{
    std::string lower{text};
    for (auto& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') {
            letter += 'a' - 'A';
        }
    }
    return lower;
}

std::string_view trimmed(std::string_view text)
{
    constexpr std::string_view spaces = " \t\r\n";
    const auto first = text.find_first_not_of(spaces);
    if (first == std::string_view::npos) {
        return {};
    }
    return text.substr(first, text.find_last_not_of(spaces) - first + 1);
}

std::vector<std::string> split(std::string_view text, char separator)
{
    std::vector<std::string> parts;
    while (!text.empty()) {
        const auto end = text.find(separator);
        parts.emplace_back(text.substr(0, end));
        text.remove_prefix(end == std::string_view::npos ? text.size() : end + 1);
    }
    return parts;
}

std::string shell_word(const std::string& text)
{
    const auto is_plain = [](char letter) {
        return g_ascii_isalnum(letter) ||
               std::string_view{"/._-:+"}.find(letter) != std::string_view::npos;
    };
    return std::ranges::all_of(text, is_plain)
               ? text
               : Owned<char, g_free>{g_shell_quote(text.c_str())}.get();
}

std::string launch_property(std::string_view name, std::string_view value)
{
    std::string escaped;
    for (const char letter : value) {
        escaped.append(letter == '\\' ? 2 : 1, letter);  // gst-launch-1.0 removes one backslash.
    }
    return concat(name, "=", shell_word(escaped));
}

std::optional<std::int64_t> parse_integer(std::string_view text)
{
    text = trimmed(text);
    int base = 10;
    if (text.starts_with("0x") || text.starts_with("0X")) {
        text.remove_prefix(2);
        base = 16;
    } else if (text.starts_with('+')) {
        text.remove_prefix(1);
    }
    std::int64_t value = 0;
    const auto* const end = std::to_address(text.end());
    const auto [stop, error] = std::from_chars(std::to_address(text.begin()), end, value, base);
    return error == std::errc{} && stop == end ? std::optional{value} : std::nullopt;
}

std::optional<bool> parse_boolean(std::string_view text)
{
    const auto word = lower_case(trimmed(text));
    if (word == "true" || word == "yes" || word == "on" || word == "1") {
        return true;
    }
    if (word == "false" || word == "no" || word == "off" || word == "0") {
        return false;
    }
    return std::nullopt;
}

}  // namespace serialcam
