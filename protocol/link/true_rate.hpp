// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Works out the baud rate at which a local port really runs. The drivers of a 16550, an FTDI
// adapter and a CH340 report the rate that was asked for, but run at the nearest that the chip has.

#pragma once

#include <string>

namespace serialcam {

/// `fd` is the open port at `path`, and `reported` is the rate that its driver reports. For a chip
/// that is not known here, the driver is believed.
int true_rate(const std::string& path, int fd, int reported);

}  // namespace serialcam
