// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/link/link.hpp"
#include "protocol/replay/replayer.hpp"
#include "protocol/sim/port.hpp"

namespace serialcam::sim {

/// Plays `sim:replay?file=FILE` inside this process. It stands in for the whole link, so it also
/// shows what the adapter or gateway did: rates refused, and connections lost.
std::unique_ptr<Link> open_replay(const DeviceString& device, ReplayerFactory dialect,
                                  Clock& clock);

/// Plays the device's part alone, on a simulated line that another program can open.
std::unique_ptr<Device> make_replay(Port& port, Options& options, ReplayerFactory dialect);

}  // namespace serialcam::sim
