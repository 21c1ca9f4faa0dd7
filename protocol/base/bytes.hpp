// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The types for raw bytes, and functions that read numbers from them, search them and print them.

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace serialcam {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

/// Byte `index` of `value`, counted from the least significant.
constexpr std::uint8_t byte_of(std::uint64_t value, int index = 0)
{
    return static_cast<std::uint8_t>(value >> (8 * index));
}

std::uint32_t big_endian(ByteView bytes);
std::uint32_t little_endian(ByteView bytes);

ByteView as_bytes(std::string_view text);
std::string_view as_text(ByteView bytes);

void append(Bytes& to, ByteView more);
bool starts_with(ByteView bytes, ByteView prefix);
bool ends_with(ByteView bytes, ByteView suffix);
std::optional<std::size_t> find(ByteView bytes, ByteView pattern);

/// Formats bytes as "56 00 11 00".
std::string to_hex(ByteView bytes);

/// Text from a device, made safe to show: anything but printable ASCII is left out.
std::string printable(ByteView bytes);

}  // namespace serialcam
