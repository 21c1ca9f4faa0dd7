// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/bytes.hpp"

#include <array>

/// The bytes of the VC0706 and Putal protocol. Nothing here does I/O.
namespace serialcam::ptc {

inline constexpr std::string_view banner_end = "Init end";

enum class Address : std::uint8_t {};

/// The VC0706 and PTC06; LinkSprite's 2MP; and the PTC1M3 with its Putal and Spinel kin.
enum class Family { vga, linksprite, megapixel };

/// What later firmware keeps as a record, which is read and written whole.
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
/// The datasheet has another code than real units do, and `as_datasheet` sends that one.
Bytes resume(Address address, bool as_datasheet = false);
Bytes get_length(Address address);
/// The length, the size and a CRC.
Bytes get_long_length(Address address);
Bytes read_buffer(Address address, std::uint32_t start, std::uint32_t count);
Bytes get_stored_size(Address address);
Bytes store_size(Address address, std::uint8_t size_code);
Bytes set_live_size(Address address, std::uint8_t size_code);
Bytes set_compression(Address address, std::uint8_t compression);
/// These two throw Error::Kind::invalid for a rate that has no code.
Bytes set_baud(Address address, int baud);
/// Only newer firmware has the manual's form for the rates above 115200. All have the `older` one.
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

/// What comes before and after the data of read_buffer().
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
    /// How many bytes are dealt with.
    std::size_t consumed = 0;
    /// With `nothing`: how many bytes a reply that has begun still lacks, where that is known.
    std::size_t missing = 0;
    Reply reply{};
    /// Who saw the motion.
    Address from{};
    MotionReport report{};
};

/// Looks for the reply to `command`, whose shape depends on the command. With no command it looks
/// only for what a camera says unasked.
ScanResult scan(ByteView input, ByteView command);

}  // namespace serialcam::ptc
