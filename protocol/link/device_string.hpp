// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Parses the `device` property: a serial port, tcp://HOST:PORT, rfc2217://HOST:PORT, spi://PATH or
// sim:MODEL?key=value.

#pragma once

#include <map>
#include <string>
#include <string_view>

namespace serialcam {

using Query = std::map<std::string, std::string>;

/// Reads `key=value&...`, undoing percent-encoding. Keys become lower case.
Query parse_query(std::string_view text);

struct DeviceString {
    enum class Kind { serial, tcp, rfc2217, sim, spi };

    Kind kind = Kind::serial;
    /// The path, the host or the simulator's model.
    std::string target{};
    int port = 0;
    Query options{};

    /// Accepts a scheme in any case, surrounding spaces and a missing /dev/. Throws
    /// Error::Kind::invalid.
    static DeviceString parse(std::string_view text);

    /// The plain spelling, for messages. It leaves out a simulator's options.
    [[nodiscard]] std::string name() const;
};

}  // namespace serialcam
