// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Looks up this machine's serial ports in /dev, /proc, /sys and lock files: which exist, who may
// open them, and who is using them. Most of it is for error messages.

#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace serialcam::port_info {

/// A sentence that lists the ports, after one that names a USB adapter that has no port.
std::string existing_ports();

/// The link in /dev/serial/by-id to the port at `path`, which stays the same when the adapter is
/// plugged in again. Empty if there is none.
std::string link_by_id(const std::string& path);

/// The first 4096 bytes of a file, or nothing. It never blocks, even if the file is a pipe.
std::string head_of(const std::string& path);

/// Says that brltty has taken a USB adapter's port away, and how to stop it. Empty if it has not.
std::string taken_by_brltty();

/// The message for an open() that failed with `error`, which is EACCES or EPERM. It names the group
/// that owns the node, or `usual_group` if that is root's.
std::string no_permission(const std::string& path, int error, const std::string& usual_group);

/// The kernel makes /dev/ttyS0 to 3 whether or not there is hardware behind them.
bool lacks_uart(const std::string& path);

/// Whether the port's kernel driver has one of these names.
bool has_driver(const std::string& path, std::initializer_list<std::string_view> names);

/// Whether the port is on a USB adapter that is connected at 480 Mbit/s.
bool is_high_speed_usb(const std::string& path);

/// Whether the port is on a board with OpenMV's firmware, by its USB id.
bool is_openmv(const std::string& path);

/// Whether the node at `path` is the SPI flash that holds a Raspberry Pi 5's bootloader.
bool is_boot_flash(const std::string& path);

/// Names the running process whose UUCP lock file holds the port. Empty if there is none.
std::string lock_holder(const std::string& path);

/// Whether another process is seen to have the port open. Other users' processes are hidden.
bool is_open_elsewhere(const std::string& path);

/// Whether the port is a system console, or has a login prompt on it.
bool has_login(const std::string& path);

/// Names the console or the other processes that have the port, and says how to stop them. Empty
/// if none is seen: other users' processes are hidden.
std::string port_holder(const std::string& path);

}  // namespace serialcam::port_info
