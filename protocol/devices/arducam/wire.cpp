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
    // The firmware stores the byte that stops it, so the last parameter may be anything.
    return std::ranges::count(command.first(command.size() - 2), last_byte) > 0;
}

Bytes select_format(Encoding encoding, std::uint8_t code)
{
    const int format = encoding == Encoding::jpeg ? 1 : (encoding == Encoding::rgb16 ? 2 : 3);
    return command(0x01, Bytes{byte_of(format << 4 | code)});
}

Bytes start_stream(std::uint8_t code)
{
    return command(0x02, Bytes{code});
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
    // The firmware goes on to take the parameter as a JPEG quality; 1 is the default.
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
