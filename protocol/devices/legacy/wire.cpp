// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/wire.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

namespace serialcam::legacy {
namespace {

/// Where a picture starts in the camera's RAM. Both are even, which makes the mosaic RGGB.
constexpr int top_row = 4;
constexpr int left_column = 28;

constexpr std::size_t info_size = 3;
constexpr std::size_t thumbnail_size = 64 * 60;

/// How many bytes of padding come before a viewfinder picture's pixels, and after its checksum.
struct Layout {
    std::size_t before;
    std::size_t after;
    /// Whether the sum includes the bytes before, as a thumbnail's does.
    bool sums_all;
};
constexpr std::array<Layout, 4> layouts{
    {{0, 0, false}, {3, 0, false}, {3, 0, true}, {0, 3, false}}};

std::uint8_t sum_of(ByteView bytes)
{
    return byte_of(std::accumulate(bytes.begin(), bytes.end(), 0U));
}

Bytes with_number(std::uint8_t opcode, int number)
{
    return {opcode, byte_of(number), byte_of(number, 1)};
}

Bytes row_command(std::uint8_t opcode, int width, int row)
{
    auto command = with_number(opcode, top_row + row);
    append(command, Bytes{left_column, 0, 4, 0, byte_of(width / 4), 0});
    return command;
}

bool fits(const Layout& layout, std::size_t packed, ByteView reply)
{
    if (reply.size() != 1 + layout.before + packed + 1 + layout.after ||
        reply[0] != acknowledgement) {
        return false;
    }
    const auto data = reply.subspan(1, layout.before + packed);
    return sum_of(layout.sums_all ? data : data.last(packed)) == reply[1 + data.size()];
}

}  // namespace

std::vector<int> baud_rates()
{
    return {9600, 14400, 19200, 38400, 57600, 76800, 115200, 230400, 460800};
}

Request modem_check()
{
    return {{'A', 'T', '\r'}};
}

Request get_version()
{
    return {{0x05}, 3};
}

Request line_test()
{
    return {{0x09}, 256};
}

Request set_baud(int baud)
{
    const auto rates = baud_rates();
    return {{0x69, byte_of(std::ranges::find(rates, baud) - rates.begin() + 1)}};
}

Request get_identity()
{
    return {{0x35}, 4};
}

Request get_features()
{
    return {{0x6D}, 5};
}

Request get_flash_memory()
{
    return {{0x5D}, 49};
}

Request get_picture_count()
{
    return {{0x55}, 2};
}

Request get_picture_info(int number)
{
    return {with_number(0x71, number), info_size};
}

Request get_thumbnail(int number)
{
    return {with_number(0x61, number), info_size + thumbnail_size + 1, true, 500ms};
}

Request load_picture(int number)
{
    return {.command = with_number(0x59, number), .work_time = 15s};
}

Request snap(int exposure, bool flash)
{
    return {.command = with_number(flash ? 0x2D : 0x19, exposure),
            .work_time = exposure * exposure_unit + 1s};
}

Request read_rows(int width, int first, int count)
{
    auto command = row_command(0x49, width, first);
    append(command, Bytes{byte_of(count), 0x01, 0x80, 0, 0});
    return {command, static_cast<std::size_t>(width) * count + 1, true};
}

Request read_row(int width, int row)
{
    return {row_command(0x15, width, row), static_cast<std::size_t>(width) + 1, true};
}

Request view(const View& view, int exposure)
{
    const bool large = view.size == large_view;
    const int flags = (large ? 0x80 : 0) | std::countr_zero(static_cast<unsigned>(view.zoom));
    return {{0x21, byte_of(flags), byte_of(view.y), byte_of(view.x), byte_of(exposure),
             byte_of(exposure, 1), byte_of(large ? 0xFB : 0xFF)},
            view.size.pixels() / 2 + 1,
            true,
            exposure * exposure_unit};
}

Request resend_view(const Format& size)
{
    return {{0x29, byte_of(size == large_view ? 0xFB : 0xFF)}, size.pixels() / 2 + 1, true};
}

std::optional<MarkerQuery> MarkerQuery::learn(const Request& request, ByteView heard)
{
    for (const auto size = 1 + request.size; heard.size() >= 2 * size; heard = heard.subspan(1)) {
        const auto marker = heard.first(size);
        if (marker[0] == acknowledgement && starts_with(heard.subspan(size), marker)) {
            return MarkerQuery{request.command, {marker.begin(), marker.end()}};
        }
    }
    return std::nullopt;
}

std::optional<std::size_t> MarkerQuery::find_in(ByteView heard) const
{
    return ends_with(heard, marker) || ends_with(heard, head()) ? find(heard, head())
                                                                : std::nullopt;
}

bool is_modem(ByteView heard)
{
    // A modem may echo the command first. It then answers "OK", or "0" in numeric mode.
    for (const auto echo = modem_check().command; starts_with(heard, echo);) {
        heard = heard.subspan(echo.size());
    }
    return trimmed(as_text(heard)).starts_with("OK") || starts_with(heard, as_bytes("0\r"));
}

std::optional<ByteView> data_of(const Request& request, ByteView reply)
{
    if (reply.size() != 1 + request.size || reply[0] != acknowledgement) {
        return std::nullopt;
    }
    const auto data = reply.subspan(1, request.size - (request.summed ? 1 : 0));
    if (request.summed && sum_of(data) != reply.back()) {
        return std::nullopt;
    }
    return data;
}

bool passes_line_test(ByteView data)
{
    Bytes expected(256);
    std::iota(expected.begin(), expected.end(), 0);
    return std::ranges::equal(data, expected);
}

std::string parse_version(ByteView data)
{
    if (data.size() != 3) {
        return "unknown";
    }
    const auto major = to_hex(data.subspan(1, 1));
    return concat(major.substr(major[0] == '0' ? 1 : 0), ".", to_hex(data.first(1)),
                  trimmed(printable(data.last(1))));
}

std::optional<Identity> parse_identity(ByteView data)
{
    if (data.size() != 4) {
        return std::nullopt;
    }
    return Identity{data[0] | (data[1] & 15) << 8, data[1] >> 4, 1996 + data[2], data[3]};
}

std::optional<Features> parse_features(ByteView data)
{
    if (data.size() != 5) {
        return std::nullopt;
    }
    Features features{(data[0] & 0x01) != 0, (data[0] & 0x02) != 0, (data[0] & 0x40) != 0, {}};
    const int empty = data[3];
    const int full = data[4];
    if ((data[1] & 0x20) != 0 && full > empty) {
        features.battery = std::clamp((data[2] - empty) * 100 / (full - empty), 0, 100);
    }
    return features;
}

std::optional<Format> parse_picture_info(ByteView data)
{
    if (data.size() != info_size) {
        return std::nullopt;
    }
    // The other 23 bits are its compressed size in flash, which says nothing about the download.
    return (data[2] & 0x80) != 0 ? standard_picture : fine_picture;
}

std::optional<Bytes> parse_thumbnail(ByteView data)
{
    if (data.size() != info_size + thumbnail_size) {
        return std::nullopt;
    }
    const auto pixels = data.subspan(info_size, thumbnail.pixels());
    return Bytes{pixels.begin(), pixels.end()};
}

std::size_t ViewParser::padding() const
{
    return layouts.at(layout_).before + layouts.at(layout_).after;
}

std::optional<Bytes> ViewParser::parse(const Format& size, ByteView reply)
{
    const auto packed = size.pixels() / 2;
    const auto fitted_before = std::exchange(fitted_, 0);
    if (!fits(layouts.at(layout_), packed, reply)) {
        for (std::size_t i = 0; i < layouts.size(); ++i) {
            fitted_ |= fits(layouts.at(i), packed, reply) ? 1U << i : 0;
        }
        // Noise can add three bytes and still pass the checksum, so change the layout only when two
        // replies in a row fit the new one.
        if ((fitted_ & fitted_before) == 0) {
            return std::nullopt;
        }
        layout_ = std::countr_zero(std::exchange(fitted_, 0) & fitted_before);
    }
    Bytes pixels(size.pixels());
    auto* pixel = pixels.data();
    for (const auto pair : reply.subspan(1 + layouts.at(layout_).before, packed)) {
        *pixel++ = (pair >> 4) * 17;
        *pixel++ = (pair & 15) * 17;
    }
    return pixels;
}

}  // namespace serialcam::legacy
