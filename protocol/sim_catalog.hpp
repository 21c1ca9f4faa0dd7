// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The one list of all simulators and replayers, and the place that turns a `sim:` device into a
// link. A build with `-Dsimulators=disabled` leaves it out.

#pragma once

#include "protocol/link/link.hpp"
#include "protocol/sim/line.hpp"

namespace serialcam {

/// Every name that may follow `sim:`: the simulators of all devices, and `replay`.
const sim::Models& simulators();

/// Opens the link for a `sim:` device, which is a simulator or the replay of a wire recording.
/// `earlier` is LinkOptions::simulator.
std::unique_ptr<Link> open_simulator(const DeviceString& device, Clock& clock,
                                     const std::shared_ptr<void>& earlier);

}  // namespace serialcam
