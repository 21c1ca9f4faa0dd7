#include "protocol/link/link.hpp"

#include "protocol/link/device_string.hpp"
#include "protocol/link/recorder.hpp"
#include "protocol/link/rfc2217.hpp"
#include "protocol/link/serial.hpp"
#include "protocol/link/tcp.hpp"
#include "protocol/sim/replay.hpp"
#include "protocol/sim/sim_link.hpp"

namespace serialcam {

std::unique_ptr<Link> open_link(const LinkOptions& options, Clock& clock,
                                const std::stop_token& stop)
{
    const auto device = DeviceString::parse(options.device);
    std::unique_ptr<Link> link;
    switch (device.kind) {
    case DeviceString::Kind::serial:
        link = open_serial(device.target, options.rs485);
        break;
    case DeviceString::Kind::tcp:
        link = open_tcp(device, stop);
        break;
    case DeviceString::Kind::rfc2217:
        // A socket's waits are in real time, whatever the driver's clock.
        link = open_rfc2217(open_tcp(device, stop), device.name(), steady_clock(), stop);
        break;
    case DeviceString::Kind::sim:
        link = (device.target == "replay" ? sim::open_replay : sim::open)(device, clock);
        break;
    }
    if (!options.record.empty()) {
        link = record(std::move(link), device.name(), options.record, clock);
    }
    return link;
}

}  // namespace serialcam
