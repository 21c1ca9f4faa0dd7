// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Lists the commands that a simulated DC190 has received, for tests to compare.

#pragma once

#include "tests/support/simulator.hpp"

namespace serialcam::test {

using Packets = std::vector<std::string>;

/// What a simulated DC190 was sent, as opcode and parameters ("13 2C 01 00"), without the queries.
Packets orders(Simulator& simulator);

}  // namespace serialcam::test
