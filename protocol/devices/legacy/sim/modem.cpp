// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A simulated modem, which echoes its input and answers each line with OK. The driver must tell it
// from a Dimera, since both are pinged with AT.

#include "protocol/devices/legacy/sim/simulator.hpp"

namespace serialcam::sim::legacy {
namespace {

class Modem final : public Device {
public:
    explicit Modem(Port& port) : port_{port} {}

    void power_on(bool /*warm*/) override {}
    void receive(std::uint8_t byte) override
    {
        port_.send({&byte, 1});
        if (byte == '\r') {
            port_.send(as_bytes("\r\nOK\r\n"), 5ms);
        }
    }

private:
    Port& port_;
};

}  // namespace

std::unique_ptr<Device> make_modem(Port& port)
{
    return std::make_unique<Modem>(port);
}

}  // namespace serialcam::sim::legacy
