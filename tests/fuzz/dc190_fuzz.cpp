// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Fuzzes the parsing of the DC190's replies, and of the commands that a user types.

#include "protocol/devices/dc190/wire.hpp"
#include "tests/fuzz/require.hpp"

namespace {

using namespace serialcam;
using namespace serialcam::dc190;
using fuzz::require;

void read_replies(ByteView bytes, const Command& command)
{
    for (;;) {
        const auto heard = scan(bytes, command);
        require(heard.consumed <= bytes.size(), "no more is consumed than came");
        bytes = bytes.subspan(heard.consumed);
        if (!heard.reply) {
            require(bytes.size() < packet_size, "less than a packet is kept");
            return;
        }
        require(heard.consumed >= packet_size, "a reply is a whole packet");
        report_of(command, *heard.reply);
        for (const auto& result : command.results) {
            if (const auto value = decode(result, *heard.reply)) {
                result.type.check(*value);
            }
        }
    }
}

void read_command_line(std::string_view line)
{
    Action action;
    try {
        action = parse_action(split(line, ' '), false);
    } catch (const Error&) {
        return;
    }
    const auto& command = find_command(action.name);
    require(!command.destroys(action.arguments), "nothing destructive passes unasked");
    require(encode(command, action.arguments)[1] == command.opcode, "the opcode is the command's");
    require(parse_action(split(describe(action), ' '), false).arguments == action.arguments,
            "a description parses back");
}

}  // namespace

/// The first byte picks a command. The rest is what the line brings, and also what a user types.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    if (size > 0) {
        const ByteView rest{data + 1, size - 1};
        read_replies(rest, commands()[data[0] % commands().size()]);
        read_command_line(as_text(rest));
    }
    return 0;
}
