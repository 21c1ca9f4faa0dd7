#include "protocol/devices/ptc/wire.hpp"

#include "protocol/base/error.hpp"

#include <algorithm>

namespace serialcam::ptc {
namespace {

constexpr std::uint8_t command_mark = 0x56;
constexpr std::uint8_t reply_mark = 0x76;

enum Opcode : std::uint8_t {
    version = 0x11,
    port = 0x24,
    restart = 0x26,
    read_data = 0x30,
    write_data = 0x31,
    read_frame = 0x32,
    frame_length = 0x34,
    frame_control = 0x36,
    motion_control = 0x37,
    motion_report = 0x39,
    motion_route = 0x42,
    light = 0x85,
    overlay = 0x86,
};

enum Memory : std::uint8_t { chip = 1, flash = 4, extended_flash = 5 };
enum Location : std::uint16_t {
    bus_address = 0x0006,
    start_rate = 0x0008,
    picture_size = 0x0019,
    compression_ratio = 0x1204,
    motion_threshold = 0x1A6E,
};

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

bool writes_to(ByteView command, Location location)
{
    return command[2] == write_data && command.size() > 8 &&
           big_endian(command.subspan(6, 2)) == location;
}

/// Little-endian 5-5-5 with blue on top, but for the manual's white.
Bytes colour_code(std::uint32_t argb)
{
    const unsigned code =
        byte_of(argb, 2) >> 3 | (byte_of(argb, 1) >> 3) << 5 | (byte_of(argb, 0) >> 3) << 10;
    return {byte_of(code), code == 0x7FFF ? byte_of(0xFF) : byte_of(code, 1)};
}

enum class Match { no, so_far, yes };

Match match(ByteView input, ByteView pattern)
{
    if (starts_with(input, pattern)) {
        return Match::yes;
    }
    return starts_with(pattern, input) ? Match::so_far : Match::no;
}

/// `input` starts with the three bytes that open a reply to `command`.
Heard read_reply(ByteView input, ByteView command)
{
    const auto opcode = command[2];
    // A fifth byte, where some models add one, is passed over later as junk.
    const bool bare =
        opcode == restart || opcode == port || opcode == light || writes_to(command, start_rate);
    const bool has_data = opcode == version || opcode == frame_length || opcode == read_data;
    std::size_t length = bare ? 4 : 5;
    if (has_data && input.size() >= 5 && input[3] == 0) {
        length += input[4];
    }
    if (input.size() < length) {
        return {.missing = has_data && input.size() < 5 ? 0 : length - input.size()};
    }
    const auto status = input[3];
    Reply reply{.done = status == 0};
    if (has_data) {
        reply.data.assign(input.begin() + 5, input.begin() + static_cast<std::ptrdiff_t>(length));
    } else if (opcode == overlay || writes_to(command, picture_size)) {
        reply.done = status <= 1;
    } else if (opcode == frame_control || opcode == read_frame) {
        reply.done = status == 0 && input[4] == 0;
    }
    return {.what = Heard::What::reply, .consumed = length, .reply = reply};
}

/// What starts at the first byte of `input`; nothing at all if that byte is junk.
std::optional<Heard> recognise(ByteView input, ByteView command)
{
    bool undecided = false;
    const auto starts = [&](ByteView pattern) {
        const auto found = match(input, pattern);
        undecided = undecided || found == Match::so_far;
        return found == Match::yes;
    };
    if (!command.empty()) {
        if (starts(command)) {
            return Heard{.consumed = command.size()};
        }
        if (starts(std::array{reply_mark, command[1], command[2]})) {
            return read_reply(input, command);
        }
        // Without its last letter, which a unit may hold back.
        if (const auto word = as_bytes("erro"); starts(word)) {
            return Heard{.what = Heard::What::reply, .consumed = word.size()};
        }
    }
    if (const auto words = as_bytes(banner_end); starts(words)) {
        return Heard{.what = Heard::What::banner, .consumed = words.size()};
    }
    // What follows the status differs between firmwares, and is passed over as junk.
    const std::uint8_t from = input.size() > 1 ? input[1] : 0;
    for (const std::uint8_t status : {0, 3}) {
        if (starts(std::array<std::uint8_t, 4>{reply_mark, from, motion_report, status})) {
            return Heard{.what = Heard::What::motion, .consumed = 4, .from = Address{from}};
        }
    }
    return undecided ? std::optional{Heard{}} : std::nullopt;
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

Bytes resume(Address address)
{
    return framed(address, frame_control, {3});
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

Bytes store_size(Address address, std::uint8_t code)
{
    return write(address, code >= 0x33 ? extended_flash : flash, picture_size, {code});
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

Bytes store_baud(Address address, int baud)
{
    return write(address, baud > 115200 ? extended_flash : flash, start_rate, rate_code(baud));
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

std::array<std::uint8_t, 5> data_frame(Address address)
{
    return {reply_mark, static_cast<std::uint8_t>(address), read_frame, 0, 0};
}

Heard scan(ByteView input, ByteView command)
{
    std::size_t at = 0;
    while (at < input.size()) {
        auto heard = recognise(input.subspan(at), command);
        if (!heard) {
            ++at;
        } else if (heard->what == Heard::What::nothing && heard->consumed > 0) {
            at += heard->consumed;
        } else {
            heard->consumed += at;
            return *heard;
        }
    }
    return {.consumed = at};
}

}  // namespace serialcam::ptc
