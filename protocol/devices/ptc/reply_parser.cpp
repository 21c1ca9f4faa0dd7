// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds replies, motion reports and boot banners in the received bytes. Its one public function,
// scan(), is declared in wire.hpp.

#include "protocol/devices/ptc/codes.hpp"
#include "protocol/devices/ptc/wire.hpp"

namespace serialcam::ptc {
namespace {

using namespace code;

/// Comes in place of a reply's length byte when the camera cannot carry out the command now.
constexpr std::uint8_t unable = 0x0E;

bool writes_to(ByteView command, Location location)
{
    return command[2] == write_data && command.size() > 8 &&
           big_endian(command.subspan(6, 2)) == location;
}

enum class Match { no, so_far, yes };

Match match(ByteView input, ByteView pattern)
{
    if (starts_with(input, pattern)) {
        return Match::yes;
    }
    return starts_with(pattern, input) ? Match::so_far : Match::no;
}

/// Replies to opcodes from 8B up have no status byte after the opcode. They have a length, the
/// command's first argument again, and then the data.
ScanResult parse_reply_without_status(ByteView input, ByteView command)
{
    constexpr std::size_t longest = 32;
    const auto opcode = command[2];
    if (input.size() < 5) {
        return {.missing = opcode == grey ? 5 - input.size() : 0};
    }
    // An older unit's refusal has a status where the length should be.
    if (input[3] == 0 || input[3] > longest || (opcode != grey && input[4] != command[4]) ||
        (opcode == grey && input[3] != 1) || (opcode == light_sensor && input[3] != 2)) {
        return {.what = ScanResult::What::reply, .consumed = 5};
    }
    const std::size_t length = 4 + input[3];
    if (input.size() < length) {
        return {.missing = length - input.size()};
    }
    const auto data = input.first(length).subspan(4);
    const bool ends_in_status = opcode == grey || opcode == write_configuration ||
                                (opcode == crop && command[4] == 1) ||
                                (opcode == imaging && command[5] == 1);
    return {.what = ScanResult::What::reply,
            .consumed = length,
            .reply = {.succeeded = !ends_in_status || data.back() == 0,
                      .data = {data.begin(), data.end()}}};
}

/// `input` starts with the three bytes that open a reply to `command`.
ScanResult read_reply(ByteView input, ByteView command)
{
    const auto opcode = command[2];
    if (opcode >= crop && command.size() > (opcode == imaging ? 5 : 4)) {
        return parse_reply_without_status(input, command);
    }
    // Some models add a fifth byte to these four-byte replies. The next scan skips it as junk.
    const bool bare =
        opcode == restart || opcode == port || opcode == light || writes_to(command, start_rate);
    const bool has_data = opcode == version || opcode == frame_length || opcode == read_data;
    std::size_t length = bare ? 4 : 5;
    const bool is_unable = opcode == frame_length && input.size() >= 5 && input[4] == unable;
    if (has_data && input.size() >= 5 && input[3] == 0 && !is_unable) {
        length += input[4];
    }
    if (input.size() < length) {
        return {.missing = has_data && input.size() < 5 ? 0 : length - input.size()};
    }
    const auto status = input[3];
    Reply reply{.succeeded = status == 0};
    if (has_data) {
        reply.data.assign(input.begin() + 5, input.begin() + static_cast<std::ptrdiff_t>(length));
    } else if (opcode == overlay || writes_to(command, picture_size)) {
        reply.succeeded = status <= 1;
    } else if (opcode == frame_control || opcode == read_frame || opcode == power) {
        reply.succeeded = status == 0 && input[4] == 0;
    }
    return {.what = ScanResult::What::reply, .consumed = length, .reply = reply};
}

/// Parses the message that starts at the first byte of `input`. Returns nothing if that byte is
/// junk.
std::optional<ScanResult> recognise(ByteView input, ByteView command)
{
    const auto first = input[0];
    if (first != reply_mark && first != command_mark && first != 'e' && first != banner_end[0]) {
        return std::nullopt;
    }
    bool undecided = false;
    const auto starts = [&](ByteView pattern) {
        const auto found = match(input, pattern);
        undecided = undecided || found == Match::so_far;
        return found == Match::yes;
    };
    if (!command.empty()) {
        if (starts(command)) {
            return ScanResult{.consumed = command.size()};
        }
        if (starts(std::array{reply_mark, command[1], command[2]})) {
            return read_reply(input, command);
        }
        if (starts(std::array<std::uint8_t, 5>{reply_mark, command[1], power, 0, unable})) {
            return ScanResult{
                .what = ScanResult::What::reply, .consumed = 5, .reply = {.asleep = true}};
        }
        // Putal's refusal is the word `error`. Some units hold back the last byte, so it is not
        // awaited.
        if (const auto word = as_bytes("erro"); starts(word)) {
            return ScanResult{.what = ScanResult::What::reply, .consumed = word.size()};
        }
    }
    if (const auto words = as_bytes(banner_end); starts(words)) {
        return ScanResult{.what = ScanResult::What::banner, .consumed = words.size()};
    }
    const std::uint8_t from = input.size() > 1 ? input[1] : 0;
    // The byte after a plain report differs between firmwares, and is passed over as junk.
    if (starts(std::array<std::uint8_t, 4>{reply_mark, from, motion_report, 0})) {
        return ScanResult{.what = ScanResult::What::motion, .consumed = 4, .from = Address{from}};
    }
    for (const auto& opening : {Bytes{reply_mark, from, motion_report, 3},
                                Bytes{reply_mark, from, detector_report, 4, 2}}) {
        if (const auto at = opening.size(); starts(opening)) {
            return input.size() < at + 3 ? ScanResult{}
                                         : ScanResult{.what = ScanResult::What::motion,
                                                      .consumed = at + 3,
                                                      .from = Address{from},
                                                      .report = {input[at], input[at + 2]}};
        }
    }
    return undecided ? std::optional{ScanResult{}} : std::nullopt;
}

}  // namespace

ScanResult scan(ByteView input, ByteView command)
{
    std::size_t at = 0;
    while (at < input.size()) {
        auto heard = recognise(input.subspan(at), command);
        if (!heard) {
            ++at;
        } else if (heard->what == ScanResult::What::nothing && heard->consumed > 0) {
            at += heard->consumed;
        } else {
            heard->consumed += at;
            return *heard;
        }
    }
    return {.consumed = at};
}

}  // namespace serialcam::ptc
