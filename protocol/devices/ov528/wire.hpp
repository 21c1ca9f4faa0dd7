// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The OV528 protocol as bytes: builds commands, and parses replies and the packages that a JPEG
// comes in. Nothing here does I/O.

#pragma once

#include "protocol/image/picture.hpp"

#include <array>

namespace serialcam::ov528 {

/// Every command and every reply is six bytes long, and starts with AA.
using Frame = std::array<std::uint8_t, 6>;

/// The rate that the driver tries first. After power-on, a camera keeps the rate of the first Sync
/// that it receives.
inline constexpr int usual_baud = 115200;
/// The bytes of a package beside its data: two each for number, size and checksum.
inline constexpr std::size_t package_overhead = 6;
inline constexpr std::size_t largest_package = 512;

/// A picture format, and its colour and size codes in the Format command.
struct Mode {
    Format format;
    std::uint8_t colour;
    std::uint8_t size;
};

Frame sync();
Frame acknowledge_sync();
Frame select_mode(const Mode& mode);
Frame set_package_size(std::size_t size);
Frame take_snapshot(Encoding encoding);
Frame get_snapshot();
Frame get_package(std::size_t index);
Frame end_packages();
Frame acknowledge_raw();
Frame set_rate(int baud);
Frame reset_all();
Frame reset_state();
Frame set_mains(int code);
/// Sets contrast, brightness and exposure compensation, each from -2 to 2. Only a uCAM-III has it.
Frame set_tone(int contrast, int brightness, int exposure);
Frame sleep_after(std::chrono::seconds idle);

/// Whether `bytes` start as one of the commands above does.
bool starts_with_command(ByteView bytes);

struct Reply {
    /// The camera's error, or nothing for an ACK.
    std::optional<std::uint8_t> error;
    /// The picture's length in bytes. Only the reply to get_snapshot() has one.
    std::size_t length = 0;
    /// The offset just after this reply, in the bytes that were searched.
    std::size_t end = 0;
};

/// Finds the first complete reply to `command`, and skips any junk or adapter echo before it.
std::optional<Reply> find_reply(ByteView heard, const Frame& command);

/// Whether `heard` ends with the ACK of `command`.
bool ends_with_ack(ByteView heard, const Frame& command);

/// Describes the error code of a NAK, such as "the picture is not ready (error 0F)".
std::string error_text(std::uint8_t error);
/// Whether the error says that the camera lacks a command or a value, so that a retry is useless.
bool is_unsupported(std::uint8_t error);

struct Package {
    std::size_t number = 0;
    ByteView data;
};

/// The length of the package that `bytes` start with, from its size field. 0 if that field is
/// incomplete or impossible.
std::size_t package_length(ByteView bytes);
/// The package that `bytes` start with, if it is whole and its sum is right.
std::optional<Package> package_at(ByteView bytes);

}  // namespace serialcam::ov528
