// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/wire.hpp"

#include <algorithm>

namespace serialcam::dc190 {
namespace {

constexpr std::uint8_t start_mark = 0xA0;
constexpr std::uint8_t end_mark = 0xAF;
constexpr std::uint8_t unused_status_bits = 0x8C;

ByteView bytes_of(const Parameter& result, const Reply& reply)
{
    return ByteView{reply.data}.subspan(result.at, result.width);
}

std::optional<Reply> read_packet(ByteView packet, const Command& command)
{
    // The manual shows the reply to Auto Erase (14) with opcode 13, so accept both.
    const bool ours = packet[1] == command.opcode || (command.opcode == 0x14 && packet[1] == 0x13);
    if (packet[0] != start_mark || packet[5] != end_mark || !ours) {
        return std::nullopt;
    }
    const auto status = packet[4];
    Reply reply{.answer = Answer::ack, .data = {packet[2], packet[3], status}};
    const auto width = command.results.empty() ? 0 : command.results.front().width;
    if (width == 3 && printable(reply.data).size() == 3) {
        return reply;
    }
    if ((status & unused_status_bits) != 0 || (status & 3) == 3) {
        return std::nullopt;
    }
    reply.answer = static_cast<Answer>(status & 3);
    reply.focus_moving = (status & 0x10) != 0;
    reply.zoom_moving = (status & 0x20) != 0;
    reply.iris_moving = (status & 0x40) != 0;
    // A cut-off packet and the start of the next can look like one packet. A two-byte result then
    // has the start mark as its high byte.
    if (reply.done() && (width == 3 || (width == 2 && packet[3] == start_mark))) {
        return std::nullopt;
    }
    return reply;
}

}  // namespace

Packet encode(const Command& command, const std::vector<Value>& arguments)
{
    Packet packet{start_mark, command.opcode, command.p1, 0, 0, end_mark};
    for (std::size_t i = 0; i < command.parameters.size(); ++i) {
        const auto& [type, at, width] = command.parameters[i];
        type.check(arguments.at(i));
        const auto number = number_of(arguments[i]);
        const auto code = type.choices.empty() ? number : type.choices[number].wire;
        for (int byte = 0; byte < width; ++byte) {
            packet.at(2 + at + byte) = byte_of(code, byte);
        }
    }
    return packet;
}

ScanResult scan(ByteView bytes, const Command& command)
{
    // A0 and AF also occur as data, so after a mismatch move on by only one byte.
    std::size_t at = 0;
    for (; at + packet_size <= bytes.size(); ++at) {
        if (const auto reply = read_packet(bytes.subspan(at, packet_size), command)) {
            return {at + packet_size, reply};
        }
    }
    return {at};
}

std::optional<Value> decode(const Parameter& result, const Reply& reply)
{
    const auto& type = result.type;
    const std::int64_t code = little_endian(bytes_of(result, reply));
    switch (type.type) {
    case Setting::Type::text:
        return type.to_text(type.initial_value()) + printable(reply.data);
    case Setting::Type::boolean:
        return code <= 1 ? std::optional<Value>{code == 1} : std::nullopt;
    case Setting::Type::choice: {
        const auto found = std::ranges::find(type.choices, code, &Choice::wire);
        return found != type.choices.end()
                   ? std::optional<Value>{std::int64_t{found - type.choices.begin()}}
                   : std::nullopt;
    }
    default:
        return type.range.contains(code) ? std::optional<Value>{code} : std::nullopt;
    }
}

Fields results_of(const Command& command, const Reply& reply)
{
    Fields fields;
    if (!reply.done()) {
        return fields;
    }
    for (const auto& result : command.results) {
        const auto& type = result.type;
        const auto value = decode(result, reply);
        if (!value || type.type == Setting::Type::integer) {
            fields.push_back({type.name, static_cast<int>(little_endian(bytes_of(result, reply)))});
        } else if (type.type == Setting::Type::boolean) {
            fields.push_back({type.name, std::get<bool>(*value)});
        } else {
            fields.push_back({type.name, type.to_text(*value)});
        }
    }
    return fields;
}

Fields lenses_of(const Reply& reply)
{
    return {{"zoom-moving", reply.zoom_moving},
            {"focus-moving", reply.focus_moving},
            {"iris-moving", reply.iris_moving}};
}

Fields report_of(const Command& command, const Reply& reply)
{
    constexpr std::array answers{"ack", "nak", "ignore", "silent", "standby"};
    Fields fields{{"command", command.name},
                  {"status", std::string{answers.at(static_cast<std::size_t>(reply.answer))}}};
    std::ranges::move(lenses_of(reply), std::back_inserter(fields));
    std::ranges::move(results_of(command, reply), std::back_inserter(fields));
    return fields;
}

}  // namespace serialcam::dc190
