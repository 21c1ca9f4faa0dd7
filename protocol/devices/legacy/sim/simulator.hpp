// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/sim/port.hpp"

namespace serialcam::sim {

std::unique_ptr<Device> make_dimera(Port& port, Options& options);
/// What may be on the port in place of the camera.
std::unique_ptr<Device> make_modem(Port& port);

/// Counting the opcode. 0 for a byte that starts no command.
std::size_t dimera_command_length(std::uint8_t opcode);

}  // namespace serialcam::sim
