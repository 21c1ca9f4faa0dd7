// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The two ways to use `sim:replay?file=FILE`: as a Link inside this process, and as a simulated
// device that `serialcam simulate` puts on a pseudo-terminal.

#pragma once

#include "protocol/link/link.hpp"
#include "protocol/replay/replayer.hpp"
#include "protocol/sim/port.hpp"

namespace serialcam::replay {

/// Replaces the whole link, so it also repeats what the adapter or gateway did: refused rates and
/// lost connections.
std::unique_ptr<Link> open_replay(const DeviceString& device, ReplayerFactory make_replayer,
                                  Clock& clock);

/// Plays the device's part alone, on a simulated line that another program can open.
std::unique_ptr<sim::Device> make_replay(sim::Port& port, sim::Options& options,
                                         ReplayerFactory make_replayer);

}  // namespace serialcam::replay
