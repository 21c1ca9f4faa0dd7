// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The protocol's opcodes and memory addresses, shared by the code that builds commands and the code
// that parses replies.

#pragma once

#include <cstdint>

namespace serialcam::ptc::code {

inline constexpr std::uint8_t command_mark = 0x56;
inline constexpr std::uint8_t reply_mark = 0x76;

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
    mirror = 0x3A,
    colour = 0x3C,
    power = 0x3E,
    motion_route = 0x42,
    tv_out = 0x44,
    live_size = 0x54,
    light = 0x85,
    overlay = 0x86,
    crop = 0x8B,
    grey = 0x8C,
    light_sensor = 0x8D,
    read_configuration = 0x90,
    write_configuration = 0x91,
    detector_report = 0x92,
    imaging = 0x93,
};

/// The first argument of `read_data` and `write_data`. A reset clears the `chip` registers.
enum Memory : std::uint8_t { chip = 1, flash = 4, extended_flash = 5 };
enum Location : std::uint16_t {
    bus_address = 0x0006,
    start_rate = 0x0008,
    picture_size = 0x0019,
    compression_ratio = 0x1204,
    motion_threshold = 0x1A6E,
};

}  // namespace serialcam::ptc::code
