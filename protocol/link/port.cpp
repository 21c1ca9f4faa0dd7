// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/port.hpp"

#include "protocol/link/rfc2217.hpp"
#include "protocol/link/serial.hpp"
#include "protocol/link/spi.hpp"
#include "protocol/link/tcp.hpp"

namespace serialcam {

std::unique_ptr<Link> open_port(const DeviceString& device, const LinkOptions& options,
                                const std::stop_token& stop)
{
    if (names_spi(device)) {
        return open_spi(device.target);
    }
    switch (device.kind) {
    case DeviceString::Kind::tcp:
        return open_tcp(device, stop);
    case DeviceString::Kind::rfc2217:
        // A socket's waits are in real time, whatever the driver's clock.
        return open_rfc2217(open_tcp(device, stop), device.name(), steady_clock(), stop,
                            options.dtr, options.rts);
    default:
        return open_serial(device.target, options.rs485, options.dtr, options.rts);
    }
}

}  // namespace serialcam
