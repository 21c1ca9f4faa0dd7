// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/wire.hpp"

#include "protocol/base/error.hpp"
#include "protocol/devices/ptc/codes.hpp"

#include <algorithm>

namespace serialcam::ptc {
namespace {

using namespace code;

struct Rate {
    int baud;
    std::uint16_t code;
};
constexpr std::array<Rate, 8> rates{{{9600, 0xAEC8},
                                     {19200, 0x56E4},
                                     {38400, 0x2AF2},
                                     {57600, 0x1C4C},
                                     {115200, 0x0DA6},
                                     {230400, 0xEEA1},
                                     {460800, 0xEEA2},
                                     {921600, 0xEEA3}}};

Bytes rate_code(int baud)
{
    const auto* const rate = std::ranges::find(rates, baud, &Rate::baud);
    if (rate == rates.end()) {
        throw Error{Error::Kind::invalid,
                    "A PTC camera cannot run at ",
                    baud,
                    " baud. It has ",
                    listing_of(rates, [](const Rate& one) { return one.baud; }),
                    "."};
    }
    return {byte_of(rate->code, 1), byte_of(rate->code)};
}

Bytes framed(Address address, Opcode opcode, const Bytes& data = {})
{
    Bytes bytes{command_mark, static_cast<std::uint8_t>(address), opcode, byte_of(data.size())};
    append(bytes, data);
    return bytes;
}

Bytes write(Address address, Memory memory, Location location, const Bytes& value)
{
    Bytes data{memory, byte_of(value.size()), byte_of(location, 1), byte_of(location)};
    append(data, value);
    return framed(address, write_data, data);
}

/// Little-endian 5-5-5 with blue in the high bits. White is FF FF, as in the manual.
Bytes colour_code(std::uint32_t argb)
{
    const unsigned code =
        byte_of(argb, 2) >> 3 | (byte_of(argb, 1) >> 3) << 5 | (byte_of(argb, 0) >> 3) << 10;
    return {byte_of(code), code == 0x7FFF ? byte_of(0xFF) : byte_of(code, 1)};
}

struct RecordForm {
    Opcode read;
    Bytes read_key;
    Opcode write;
    Bytes write_key;
    std::size_t size;
};

RecordForm form_of(Record record)
{
    switch (record) {
    case Record::detector:
        return {read_configuration, {2}, write_configuration, {2}, 11};
    case Record::day_picture:
        return {read_configuration, {4, 0}, write_configuration, {4, 0}, 10};
    case Record::night_picture:
        return {read_configuration, {4, 1}, write_configuration, {4, 1}, 10};
    case Record::crop:
        return {crop, {2}, crop, {1}, 9};
    case Record::exposure:
        break;
    }
    return {imaging, {1, 0}, imaging, {1, 1}, 2};
}

}  // namespace

std::vector<int> baud_rates()
{
    std::vector<int> all(rates.size());
    std::ranges::transform(rates, all.begin(), &Rate::baud);
    return all;
}

Bytes get_version(Address address)
{
    return framed(address, version);
}

Bytes reset(Address address, Family family)
{
    auto bytes = framed(address, restart);
    if (family == Family::vga) {
        bytes.push_back(0);  // The PTC06 manual has it, and a VC0706 passes over it.
    }
    return bytes;
}

Bytes freeze(Address address)
{
    return framed(address, frame_control, {0});
}

Bytes resume(Address address, bool as_datasheet)
{
    return framed(address, frame_control, {byte_of(as_datasheet ? 2 : 3)});
}

Bytes get_long_length(Address address)
{
    return framed(address, frame_length, {0, 0});
}

Bytes get_length(Address address)
{
    return framed(address, frame_length, {0});
}

Bytes read_buffer(Address address, std::uint32_t start, std::uint32_t count)
{
    // The last two bytes are a pause of 2.55 ms. Some units fail with a short one.
    return framed(address, read_frame,
                  {0x00, 0x0A, byte_of(start, 3), byte_of(start, 2), byte_of(start, 1),
                   byte_of(start), byte_of(count, 3), byte_of(count, 2), byte_of(count, 1),
                   byte_of(count), 0x00, 0xFF});
}

Bytes get_stored_size(Address address)
{
    return framed(address, read_data, {flash, 1, byte_of(picture_size, 1), byte_of(picture_size)});
}

Bytes store_size(Address address, std::uint8_t size_code)
{
    return write(address, size_code >= 0x33 ? extended_flash : flash, picture_size, {size_code});
}

Bytes set_live_size(Address address, std::uint8_t size_code)
{
    return framed(address, live_size, {size_code});
}

Bytes set_compression(Address address, std::uint8_t compression)
{
    return write(address, chip, compression_ratio, {compression});
}

Bytes set_baud(Address address, int baud)
{
    const auto code = rate_code(baud);
    return framed(address, port, {1, code[0], code[1]});
}

Bytes store_baud(Address address, int baud, bool older)
{
    return write(address, baud > 115200 && !older ? extended_flash : flash, start_rate,
                 rate_code(baud));
}

Bytes store_address(Address address, Address next)
{
    return write(address, flash, bus_address, {static_cast<std::uint8_t>(next)});
}

Bytes set_light(Address address, bool on)
{
    return framed(address, light, {byte_of(on)});
}

Bytes route_motion_to_uart(Address address)
{
    return framed(address, motion_route, {0, 1, 1});
}

Bytes set_motion_detection(Address address, bool on)
{
    return framed(address, motion_control, {byte_of(on)});
}

Bytes set_motion_sensitivity(Address address, std::uint8_t threshold)
{
    return write(address, chip, motion_threshold, {threshold});
}

Bytes set_overlay(Address address, const OverlayLine& line)
{
    const int x = line.x & ~1;
    const int y = line.y & ~1;
    Bytes data{byte_of(line.shown), byte_of(line.line), byte_of(line.font), byte_of(x, 1),
               byte_of(x),          byte_of(y, 1),      byte_of(y)};
    append(data, colour_code(line.colour));
    append(data,
           byte_of(line.background, 3) == 0 ? Bytes{0xFF, 0xFE} : colour_code(line.background));
    data.push_back(byte_of(line.text.size()));
    append(data, line.text);
    return framed(address, overlay, data);
}

Bytes set_power_save(Address address, bool on)
{
    return framed(address, power, {0, 1, byte_of(on)});
}

Bytes set_tv_out(Address address, bool on)
{
    return framed(address, tv_out, {byte_of(on)});
}

Bytes set_mirror(Address address, bool on)
{
    return framed(address, mirror, {1, byte_of(on)});
}

Bytes set_colour_mode(Address address, std::uint8_t mode)
{
    return framed(address, code::colour, {1, mode});
}

Bytes set_grey(Address address, bool on)
{
    return framed(address, grey, {byte_of(on)});
}

Bytes get_light_sensor(Address address)
{
    return framed(address, light_sensor, {0});
}

Bytes get_record(Address address, Record record)
{
    const auto form = form_of(record);
    return framed(address, form.read, form.read_key);
}

Bytes set_record(Address address, Record record, ByteView fields)
{
    auto form = form_of(record);
    append(form.write_key, fields);
    return framed(address, form.write, form.write_key);
}

std::optional<Bytes> fields_of(Record record, const Reply& reply)
{
    const auto form = form_of(record);
    if (!reply.succeeded || !starts_with(reply.data, form.read_key) ||
        reply.data.size() < form.read_key.size() + form.size) {
        return std::nullopt;
    }
    const auto fields = ByteView{reply.data}.subspan(form.read_key.size(), form.size);
    return Bytes{fields.begin(), fields.end()};
}

Bytes get_lone_address()
{
    return framed(Address{0xFF}, read_configuration, {0x21});
}

std::uint16_t crc_of(ByteView bytes)
{
    static constexpr auto table = [] {
        std::array<std::uint16_t, 256> all{};
        for (unsigned byte = 0; byte < all.size(); ++byte) {
            unsigned crc = byte;
            for (int bit = 0; bit < 8; ++bit) {
                crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xA001 : 0);
            }
            all[byte] = static_cast<std::uint16_t>(crc);
        }
        return all;
    }();
    std::uint16_t crc = 0xFFFF;
    for (const auto byte : bytes) {
        crc = crc >> 8 ^ table[byte_of(crc) ^ byte];
    }
    return crc;
}

std::array<std::uint8_t, 5> data_frame(Address address)
{
    return {reply_mark, static_cast<std::uint8_t>(address), read_frame, 0, 0};
}

}  // namespace serialcam::ptc
