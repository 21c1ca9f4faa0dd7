// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/sender_parts.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"

#include <glib.h>

namespace serialcam::sim {

std::string base64_of(const std::string& data)
{
    return Owned<char, g_free>{g_base64_encode(as_bytes(data).data(), data.size())}.get();
}

std::string joined_hex_of(const std::string& data)
{
    auto text = to_hex(as_bytes(data));
    std::erase(text, ' ');
    return text;
}

Format size_in(Options& options, const std::string& otherwise)
{
    const auto text = options.text("size", otherwise);
    const auto sides = split(text, 'x');
    const auto side = [&](std::size_t i) {
        const auto value = sides.size() == 2 ? parse_integer(sides[i]) : std::nullopt;
        if (!value || !Range{32, 2592}.contains(*value)) {
            throw not_allowed("size", text, "WIDTHxHEIGHT, each from 32 to 2592");
        }
        return static_cast<int>(*value);
    };
    return {Encoding::jpeg, side(0), side(1)};
}

}  // namespace serialcam::sim
