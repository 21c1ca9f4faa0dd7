// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/settings.hpp"
#include "protocol/image/picture.hpp"

/// The commands of an Arducam Mega's board, as bytes.
namespace serialcam::arducam {

/// A question that the board answers at once.
struct BoardQuery {
    std::uint8_t opcode;
    std::uint8_t reply_type;
};

inline constexpr BoardQuery camera_info{0x0F, 0x02};
inline constexpr BoardQuery firmware_version{0x30, 0x03};
inline constexpr BoardQuery sdk_version{0x40, 0x05};

inline constexpr std::uint8_t select_opcode = 0x01;
inline constexpr std::uint8_t stream_opcode = 0x02;

/// Frames that come unasked.
inline constexpr std::uint8_t stream_off_type = 6;
inline constexpr std::uint8_t banner_type = 7;
inline constexpr std::uint8_t started_type = 8;

Bytes command(int opcode, ByteView parameters = {});
/// Whether the firmware would stop reading `command` before its last parameter.
bool ends_early(ByteView command);
/// Whether a parameter is the byte that starts a command.
bool holds_start(ByteView command);
ByteView parameters_of(ByteView command);
/// The description's query with `sdk_version` as its parameters. The answer shows whether a board
/// takes any 55 for the start of a command.
Bytes nested_query();

std::uint8_t code_of(Encoding encoding);
/// `code` is the unit's own number for a size.
Bytes select_format(Encoding encoding, std::uint8_t code);
Bytes start_stream(std::uint8_t code);
/// The encoding and size that either of those two asks for, as select_format() codes them.
std::optional<std::uint8_t> selection_in(ByteView command);
Bytes stop_stream();
Bytes take_picture();
Bytes prepare_focus();
Bytes write_register(std::int64_t address, std::int64_t value);
Bytes reset();

// For Setting::encode.
Bytes encode_step(const Setting& setting, const Value& value);
Bytes encode_choice(const Setting& setting, const Value& value);

template <int Width>
Bytes encode_number(const Setting& setting, const Value& value)
{
    Bytes parameters;
    for (int i = Width - 1; i >= 0; --i) {
        parameters.push_back(byte_of(number_of(value), i));
    }
    return command(setting.opcode, parameters);
}

}  // namespace serialcam::arducam
