// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/image/picture.hpp"

#include <array>

/// The bytes of the OV528's protocol. Nothing here does I/O.
namespace serialcam::ov528 {

/// Every command and reply.
using Frame = std::array<std::uint8_t, 6>;

/// The rate that a fresh camera is offered first, and then keeps.
inline constexpr int usual_baud = 115200;
/// What a package has beside its data: number, size and sum.
inline constexpr std::size_t package_overhead = 6;
inline constexpr std::size_t largest_package = 512;

/// A kind of picture, and the camera's codes for it.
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
/// Each from -2 to 2.
Frame set_tone(int contrast, int brightness, int exposure);
Frame sleep_after(std::chrono::seconds idle);

/// Whether `bytes` start as one of the commands above does.
bool starts_with_command(ByteView bytes);

struct Reply {
    /// The camera's error, or nothing for an ACK.
    std::optional<std::uint8_t> error;
    /// For get_snapshot(): the picture's.
    std::size_t length = 0;
    /// How many of the bytes heard it accounts for.
    std::size_t end = 0;
};

/// The first whole answer to `command`, past any junk and an adapter's echo.
std::optional<Reply> find_reply(ByteView heard, const Frame& command);

/// Whether the last that was heard is the ACK of `command`.
bool ends_with_ack(ByteView heard, const Frame& command);

/// "the picture is not ready (error 0F)"
std::string error_text(std::uint8_t error);
/// Whether the error says that this unit lacks a command or a value, and so will not pass.
bool is_unsupported(std::uint8_t error);

struct Package {
    std::size_t number = 0;
    ByteView data;
};

/// The length of the package that `bytes` start with, by its own account. 0 if that is absurd.
std::size_t package_length(ByteView bytes);
/// The package that `bytes` start with, if it is whole and its sum is right.
std::optional<Package> package_at(ByteView bytes);

}  // namespace serialcam::ov528
