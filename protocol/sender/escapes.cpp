// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/escapes.hpp"

#include "protocol/base/error.hpp"

#include <charconv>

namespace serialcam::sender {

Bytes unescape(std::string_view setting, std::string_view text)
{
    constexpr std::string_view letters = "abefnrtv\\'\"?";
    constexpr std::string_view meanings = "\a\b\x1B\f\n\r\t\v\\'\"?";
    Bytes bytes;
    for (auto rest = text; !rest.empty();) {
        const auto letter = rest.size() > 1 ? letters.find(rest[1]) : std::string_view::npos;
        if (rest[0] != '\\' || letter != std::string_view::npos) {
            bytes.push_back(rest[0] != '\\' ? rest[0] : meanings[letter]);
            rest.remove_prefix(rest[0] != '\\' ? 1 : 2);
            continue;
        }
        const bool is_hex = rest.starts_with("\\x");
        const auto digits = is_hex ? rest.substr(2, 2) : rest.substr(1, 3);
        std::uint8_t value = 0;
        const auto [end, error] =
            std::from_chars(digits.data(), digits.data() + digits.size(), value, is_hex ? 16 : 8);
        if (error != std::errc{}) {
            throw not_allowed(setting, text, R"(text, with escapes such as \n, \\, \x10 and \020)");
        }
        bytes.push_back(value);
        rest.remove_prefix(end - rest.data());
    }
    return bytes;
}

std::string escape(ByteView bytes)
{
    std::string text;
    for (const auto& byte : bytes) {
        const bool is_plain = byte > ' ' && byte <= '~' && byte != '\\' && byte != '"';
        text += is_plain ? std::string{as_text({&byte, 1})} : "\\x" + to_hex({&byte, 1});
    }
    return text;
}

}  // namespace serialcam::sender
