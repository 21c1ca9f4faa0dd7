// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Builds the commands that an Arducam Mega's board takes: 55, an opcode, the parameters, and AA. It
// also names the types of the board's replies.

#pragma once

#include "protocol/driver/settings.hpp"
#include "protocol/image/picture.hpp"

namespace serialcam::arducam {

/// A command that the board answers at once, with a frame of `reply_type`.
struct BoardQuery {
    std::uint8_t opcode;
    std::uint8_t reply_type;
};

inline constexpr BoardQuery camera_info{0x0F, 0x02};
inline constexpr BoardQuery firmware_version{0x30, 0x03};
inline constexpr BoardQuery sdk_version{0x40, 0x05};

inline constexpr std::uint8_t select_opcode = 0x01;
inline constexpr std::uint8_t stream_opcode = 0x02;

/// The types of the frames that report an event: a stream's end, the board's start-up banner, and
/// the message that the camera is up.
inline constexpr std::uint8_t stream_off_type = 6;
inline constexpr std::uint8_t banner_type = 7;
inline constexpr std::uint8_t started_type = 8;

Bytes command(int opcode, ByteView parameters = {});
/// Whether the firmware would stop reading `command` before its last parameter.
bool ends_early(ByteView command);
/// Whether a parameter is the byte that starts a command.
bool holds_start(ByteView command);
ByteView parameters_of(ByteView command);
/// Returns 55 0F 55 40 AA. A board that takes any 55 for the start of a command answers it with its
/// SDK version (40), and any other with the description (0F).
Bytes nested_query();

std::uint8_t code_of(Encoding encoding);
/// `code` is the camera's own number for a size: see Size::code.
Bytes select_format(Encoding encoding, std::uint8_t code);
Bytes start_stream(std::uint8_t code);
/// The encoding and size that a select_format() or start_stream() command asks for, as the
/// parameter of select_format(). Nothing for any other command.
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
