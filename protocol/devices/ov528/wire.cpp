// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/wire.hpp"

#include <algorithm>
#include <numeric>

namespace serialcam::ov528 {
namespace {

constexpr std::uint8_t start_byte = 0xAA;

enum Opcode : std::uint8_t {
    format_code = 0x01,
    get_code = 0x04,
    snapshot_code = 0x05,
    package_size_code = 0x06,
    rate_code = 0x07,
    reset_code = 0x08,
    data_code = 0x0A,
    sync_code = 0x0D,
    ack_code = 0x0E,
    nak_code = 0x0F,
    mains_code = 0x13,
    tone_code = 0x14,
    sleep_code = 0x15,
};

Frame frame(Opcode opcode, std::uint8_t first = 0, std::uint8_t second = 0, std::uint8_t third = 0,
            std::uint8_t fourth = 0)
{
    return {start_byte, opcode, first, second, third, fourth};
}

struct NakError {
    std::uint8_t error;
    const char* text;
    bool is_unsupported;
};

constexpr std::array<NakError, 10> nak_errors{{{0x01, "no such type of picture", true},
                                               {0x06, "the command was not expected", false},
                                               {0x09, "no such colour format", true},
                                               {0x0A, "no such picture size", true},
                                               {0x0B, "a value is out of range", true},
                                               {0x0D, "no such command", true},
                                               {0x0F, "the picture is not ready", false},
                                               {0x10, "no such package", false},
                                               {0x11, "no such package size", true},
                                               {0xF0, "the command was out of step", false}}};

}  // namespace

Frame sync()
{
    return frame(sync_code);
}

Frame acknowledge_sync()
{
    return frame(ack_code, sync_code);
}

Frame select_mode(const Mode& mode)
{
    // The command holds both a raw size and a JPEG size. The unused one gets a code that every
    // camera accepts.
    const bool is_jpeg = mode.format.encoding == Encoding::jpeg;
    return frame(format_code, 0, mode.colour, is_jpeg ? 0x03 : mode.size,
                 is_jpeg ? mode.size : 0x07);
}

Frame set_package_size(std::size_t size)
{
    return frame(package_size_code, 0x08, byte_of(size), byte_of(size, 1));
}

Frame take_snapshot(Encoding encoding)
{
    return frame(snapshot_code, encoding == Encoding::jpeg ? 0 : 1);
}

Frame get_snapshot()
{
    return frame(get_code, 1);
}

Frame get_package(std::size_t index)
{
    return frame(ack_code, 0, 0, byte_of(index), byte_of(index, 1));
}

Frame end_packages()
{
    return get_package(0xF0F0);
}

Frame acknowledge_raw()
{
    return frame(ack_code, data_code, 0, 1);
}

Frame set_rate(int baud)
{
    const int divisor = (3'686'400 + baud / 2) / baud;
    const int second = divisor % 2 == 0 ? 2 : 1;
    return frame(rate_code, byte_of(divisor / second - 1), byte_of(second - 1));
}

Frame reset_all()
{
    return frame(reset_code, 0, 0, 0, 0xFF);
}

Frame reset_state()
{
    return frame(reset_code, 1, 0, 0, 0xFF);
}

Frame set_mains(int code)
{
    return frame(mains_code, byte_of(code));
}

Frame set_tone(int contrast, int brightness, int exposure)
{
    return frame(tone_code, byte_of(contrast + 2), byte_of(brightness + 2), byte_of(exposure + 2));
}

Frame sleep_after(std::chrono::seconds idle)
{
    return frame(sleep_code, byte_of(idle.count()));
}

bool starts_with_command(ByteView bytes)
{
    return !bytes.empty() && bytes[0] == start_byte &&
           (bytes.size() == 1 || (bytes[1] >= format_code && bytes[1] <= sleep_code));
}

bool ends_with_ack(ByteView heard, const Frame& command)
{
    return heard.size() >= sizeof(Frame) &&
           ends_with(heard, frame(ack_code, command[1], heard[heard.size() - 3]));
}

std::optional<Reply> find_reply(ByteView heard, const Frame& command)
{
    bool is_acknowledged = false;
    for (std::size_t end = 6; end <= heard.size(); ++end) {
        const auto one = heard.subspan(end - 6, 6);
        if (one[0] != start_byte) {
            continue;
        }
        if (one[1] == nak_code && one[2] == 0 && one[5] == 0) {
            return Reply{.error = one[4], .end = end};
        }
        if (is_acknowledged && one[1] == data_code && one[2] <= 5) {
            return Reply{.error = {}, .length = little_endian(one.last(3)), .end = end};
        }
        if (!ends_with_ack(one, command)) {
            continue;
        }
        is_acknowledged = command[1] == get_code;
        // When its counter is 0, the camera's ACK of a Sync has the same bytes as the host's ACK,
        // which an adapter may echo. Only the camera's ACK is followed by a Sync.
        const bool may_be_echo =
            starts_with(one, acknowledge_sync()) && !starts_with(heard.subspan(end), sync());
        if (!is_acknowledged && !may_be_echo) {
            return Reply{.error = {}, .end = end};
        }
    }
    return std::nullopt;
}

std::string error_text(std::uint8_t error)
{
    const auto* const known = std::ranges::find(nak_errors, error, &NakError::error);
    return concat(known != nak_errors.end() ? known->text : "a fault of its own", " (error ",
                  to_hex({&error, 1}), ")");
}

bool is_unsupported(std::uint8_t error)
{
    const auto* const known = std::ranges::find(nak_errors, error, &NakError::error);
    return known != nak_errors.end() && known->is_unsupported;
}

std::size_t package_length(ByteView bytes)
{
    const std::size_t size = bytes.size() >= 4 ? bytes[2] + 256U * bytes[3] : 0;
    return size > 0 && size + package_overhead <= largest_package ? size + package_overhead : 0;
}

std::optional<Package> package_at(ByteView bytes)
{
    const auto length = package_length(bytes);
    if (length == 0 || length > bytes.size() || bytes[length - 1] != 0) {
        return std::nullopt;
    }
    const auto summed = bytes.first(length - 2);
    if (byte_of(std::accumulate(summed.begin(), summed.end(), 0U)) != bytes[length - 2]) {
        return std::nullopt;
    }
    return Package{little_endian(bytes.first(2)), summed.subspan(4)};
}

}  // namespace serialcam::ov528
