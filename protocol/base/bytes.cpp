// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/base/bytes.hpp"

namespace serialcam {

std::uint32_t big_endian(ByteView bytes)
{
    std::uint32_t value = 0;
    for (const auto byte : bytes) {
        value = value << 8 | byte;
    }
    return value;
}

std::uint32_t little_endian(ByteView bytes)
{
    return big_endian(Bytes{bytes.rbegin(), bytes.rend()});
}

ByteView as_bytes(std::string_view text)
{
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

std::string_view as_text(ByteView bytes)
{
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

void append(Bytes& to, ByteView more)
{
    to.insert(to.end(), more.begin(), more.end());
}

bool starts_with(ByteView bytes, ByteView prefix)
{
    return as_text(bytes).starts_with(as_text(prefix));
}

bool ends_with(ByteView bytes, ByteView suffix)
{
    return as_text(bytes).ends_with(as_text(suffix));
}

std::optional<std::size_t> find(ByteView bytes, ByteView pattern)
{
    const auto at = as_text(bytes).find(as_text(pattern));
    return at == std::string_view::npos ? std::nullopt : std::optional{at};
}

std::string to_hex(ByteView bytes)
{
    constexpr std::string_view digits = "0123456789ABCDEF";
    std::string text;
    for (const auto byte : bytes) {
        if (!text.empty()) {
            text += ' ';
        }
        text += digits[byte >> 4];
        text += digits[byte & 15];
    }
    return text;
}

std::string printable(ByteView bytes)
{
    std::string text;
    for (const auto byte : bytes) {
        if (byte >= ' ' && byte <= '~') {
            text += static_cast<char>(byte);
        }
    }
    return text;
}

}  // namespace serialcam
