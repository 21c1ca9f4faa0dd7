// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Builds the commands of the VC0706 and Putal protocol, and declares the parser for what the camera
// sends (reply_parser.cpp). Nothing here does I/O.

#pragma once

#include "protocol/base/bytes.hpp"

#include <array>

namespace serialcam::ptc {

inline constexpr std::string_view banner_end = "Init end";

enum class Address : std::uint8_t {};

/// `vga` is the VC0706 and PTC06, `linksprite` is LinkSprite's 2MP, and `megapixel` is the PTC1M3
/// and the larger Putal and Spinel models.
enum class Family { vga, linksprite, megapixel };

/// A group of settings that later firmware reads and writes only as a whole.
enum class Record { detector, day_picture, night_picture, crop, exposure };

struct OverlayLine {
    bool shown = false;
    int line = 0;
    /// 0, 1 or 2, for 16, 24 or 32 pixels.
    int font = 0;
    int x = 0;
    int y = 0;
    /// 0xAARRGGBB. A background whose alpha is 0 is clear.
    std::uint32_t colour = 0;
    std::uint32_t background = 0;
    /// GB2312
    Bytes text{};

    bool operator==(const OverlayLine&) const = default;
};

/// Every rate that has a code, ascending.
std::vector<int> baud_rates();

Bytes get_version(Address address);
Bytes reset(Address address, Family family);
Bytes freeze(Address address);
/// Real units resume with code 03. `as_datasheet` sends the datasheet's 02 instead.
Bytes resume(Address address, bool as_datasheet = false);
Bytes get_length(Address address);
/// Asks later firmware for the picture's length, width, height and CRC.
Bytes get_long_length(Address address);
Bytes read_buffer(Address address, std::uint32_t start, std::uint32_t count);
Bytes get_stored_size(Address address);
Bytes store_size(Address address, std::uint8_t size_code);
Bytes set_live_size(Address address, std::uint8_t size_code);
Bytes set_compression(Address address, std::uint8_t compression);
/// These two throw Error::Kind::invalid for a rate that has no code.
Bytes set_baud(Address address, int baud);
/// Rates above 115200 go to memory 05, as the manual says, which only newer firmware takes. With
/// `older` they go to memory 04, which all firmware takes.
Bytes store_baud(Address address, int baud, bool older = false);
Bytes store_address(Address address, Address next);
Bytes set_light(Address address, bool on);
Bytes route_motion_to_uart(Address address);
Bytes set_motion_detection(Address address, bool on);
Bytes set_motion_sensitivity(Address address, std::uint8_t threshold);
Bytes set_overlay(Address address, const OverlayLine& line);
Bytes set_power_save(Address address, bool on);
Bytes set_tv_out(Address address, bool on);
Bytes set_mirror(Address address, bool on);
/// 0 is automatic, 1 colour and 2 grey.
Bytes set_colour_mode(Address address, std::uint8_t mode);
Bytes set_grey(Address address, bool on);
Bytes get_light_sensor(Address address);
Bytes get_record(Address address, Record record);
Bytes set_record(Address address, Record record, ByteView fields);
/// Any camera with later firmware answers this, whatever its address.
Bytes get_lone_address();

/// CRC-16/Modbus
std::uint16_t crc_of(ByteView bytes);

/// The five bytes that come both before and after the data of read_buffer().
std::array<std::uint8_t, 5> data_frame(Address address);

struct Reply {
    /// True if the camera carried out the command, and false if it refused.
    bool succeeded = false;
    Bytes data{};
    /// The camera turned the command down because it is saving power.
    bool asleep = false;

    bool operator==(const Reply&) const = default;
};

/// The fields in a reply to get_record(), as set_record() takes them; nothing if it has too few.
std::optional<Bytes> fields_of(Record record, const Reply& reply);

struct MotionReport {
    /// 0 is motion, 1 people and 2 vehicles.
    std::uint8_t kind = 0;
    std::uint8_t count = 0;
};

/// The first reply, motion report or boot banner that scan() found in its input.
struct ScanResult {
    enum class What {
        nothing,  ///< Only junk or our own echo so far.
        reply,    ///< The answer to the command, which may be the word `error`.
        motion,
        banner,  ///< The end of a boot banner.
    };

    What what = What::nothing;
    /// How many bytes of the input the caller can discard.
    std::size_t consumed = 0;
    /// With `nothing`: how many bytes a reply that has begun still lacks, where that is known.
    std::size_t missing = 0;
    Reply reply{};
    /// With `motion`: the camera that sent the report.
    Address from{};
    MotionReport report{};
};

/// Looks for the reply to `command`, whose shape depends on the command. With no command it looks
/// only for what a camera says unasked.
ScanResult scan(ByteView input, ByteView command);

}  // namespace serialcam::ptc
