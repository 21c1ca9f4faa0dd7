#include "protocol/link/link.hpp"

#include "protocol/error.hpp"
#include "protocol/link/device_string.hpp"
#include "protocol/link/serial.hpp"
#include "protocol/sim/sim_link.hpp"

namespace serialcam {

std::unique_ptr<Link> open_link(const LinkOptions& options, Clock& clock,
                                const std::stop_token& /*stop*/)
{
    const auto device = DeviceString::parse(options.device);
    switch (device.kind) {
    case DeviceString::Kind::serial:
        return open_serial(device.target, options.rs485);
    case DeviceString::Kind::sim:
        return sim::open(device, clock);
    default:
        throw Error{Error::Kind::invalid, "Network links are not supported."};
    }
}

}  // namespace serialcam
