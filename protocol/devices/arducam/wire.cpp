// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/wire.hpp"

#include <algorithm>

namespace serialcam::arducam {
namespace {

constexpr std::uint8_t first_byte = 0x55;
constexpr std::uint8_t last_byte = 0xAA;

}  // namespace

Bytes command(int opcode, ByteView parameters)
{
    Bytes bytes{first_byte, byte_of(opcode)};
    append(bytes, parameters);
    bytes.push_back(last_byte);
    return bytes;
}

bool ends_early(ByteView command)
{
    // The firmware stops reading at the first AA but keeps that byte, so the last parameter may be
    // AA.
    return std::ranges::count(command.first(command.size() - 2), last_byte) > 0;
}

bool holds_start(ByteView command)
{
    return std::ranges::count(parameters_of(command), first_byte) > 0;
}

ByteView parameters_of(ByteView command)
{
    return command.subspan(2, command.size() - 3);
}

Bytes nested_query()
{
    return command(camera_info.opcode, Bytes{first_byte, sdk_version.opcode});
}

std::uint8_t code_of(Encoding encoding)
{
    return encoding == Encoding::jpeg ? 1 : (encoding == Encoding::rgb16 ? 2 : 3);
}

Bytes select_format(Encoding encoding, std::uint8_t code)
{
    return command(select_opcode, Bytes{byte_of(code_of(encoding) << 4 | code)});
}

Bytes start_stream(std::uint8_t code)
{
    return command(stream_opcode, Bytes{code});
}

std::optional<std::uint8_t> selection_in(ByteView command)
{
    if (command.size() != 4 || command[0] != first_byte ||
        (command[1] != select_opcode && command[1] != stream_opcode)) {
        return std::nullopt;
    }
    return byte_of(command[2] | (command[1] == stream_opcode ? code_of(Encoding::jpeg) << 4 : 0));
}

Bytes stop_stream()
{
    return command(0x21);
}

Bytes take_picture()
{
    return command(0x10);
}

Bytes prepare_focus()
{
    return command(0x09, Bytes{0});
}

Bytes write_register(std::int64_t address, std::int64_t value)
{
    return command(0x12, Bytes{byte_of(address, 1), byte_of(address), byte_of(value)});
}

Bytes reset()
{
    // After the reset, the firmware also takes the parameter for a JPEG quality; 1 is the default.
    return command(0xFF, Bytes{1});
}

Bytes encode_step(const Setting& setting, const Value& value)
{
    const auto step = number_of(value);
    return command(setting.opcode, Bytes{byte_of(step > 0 ? 2 * step - 1 : -2 * step)});
}

Bytes encode_choice(const Setting& setting, const Value& value)
{
    return command(setting.opcode, Bytes{byte_of(setting.choices.at(number_of(value)).wire)});
}

}  // namespace serialcam::arducam
