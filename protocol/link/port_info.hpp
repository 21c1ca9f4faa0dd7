// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <string>

/// What /dev, /proc, /sys and lock files tell of this machine's serial ports.
namespace serialcam::port_info {

/// A sentence that lists the ports.
std::string existing_ports();

/// The group that may open the port.
std::string group_of(const std::string& path);

/// The kernel makes /dev/ttyS0 to 3 whether or not there is hardware behind them.
bool lacks_uart(const std::string& path);

/// Whether its driver reaches rates between those that a 16550's whole divisors give.
bool has_fine_divisor(const std::string& path);

/// Names the running process whose UUCP lock file holds the port. Empty if there is none.
std::string lock_holder(const std::string& path);

/// Whether the port is a system console, or has a login prompt on it.
bool has_login(const std::string& path);

/// Names the console or the other processes that have the port, and says how to stop them. Empty
/// if none is seen: other users' processes are hidden.
std::string port_holder(const std::string& path);

}  // namespace serialcam::port_info
