// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A simulated Dimera 3500 (sim:dimera), which answers the protocol's commands byte by byte.

#pragma once

#include "protocol/sim/models.hpp"

namespace serialcam::sim::legacy {

Models models();

/// A modem in place of the camera, for the option `modem`.
std::unique_ptr<Device> make_modem(Port& port);

/// The length of a command, with its opcode. 0 for a byte that starts no command.
std::size_t dimera_command_length(std::uint8_t opcode);

}  // namespace serialcam::sim::legacy
