// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The one list of all device types, with lookups in it, and the function that opens any link.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam {

/// Every device type, in the order in which it is safe to ping them:
///
/// 1. The Dimera has no framing and no full list of commands, so any foreign byte may be one. Its
///    own ping lacks the bytes that open the others' commands: 55, 56 and A0.
/// 2. The Arducam takes whatever follows a 55, which a PTC address or a byte sent at the wrong rate
///    can be. Its ping has no 56 and no A0.
/// 3. A PTC camera needs 56 and its address. Its ping is too short for a DC190's packet.
/// 4. The DC190 needs six bytes from A0 to AF.
/// 5. The OV528's Sync is a Dimera's RAM test, and has to be sent dozens of times. It has no 55, 56
///    or A0. The others' pings can put an OV528 out of step, which its NAKs then show.
/// 6. A board that sends JPEGs is never pinged, since it may take any byte for a command. It is
///    listened for before all the others.
const std::vector<const DeviceType*>& device_types();
/// Null if none fits.
const DeviceType* first_device_type(const std::function<bool(const DeviceType*)>& fits);

/// Throws Error::Kind::invalid, with the choices.
const DeviceType& device_type_named(std::string_view name);

/// The setting of this name, from the first device type that has it. Throws Error::Kind::invalid.
const Setting& setting_named(std::string_view name);

/// For a `sim:` device that came from a URI. Throws Error::Kind::invalid if an option names a file.
void check_simulator_reads_no_file(const DeviceString& device);

#ifndef HAVE_SIMULATORS
/// The error for any use of a simulator, in a build with `-Dsimulators=disabled`.
Error no_simulators();
#endif

/// The LinkOpener for every kind of link.
std::unique_ptr<Link> open_link(const LinkOptions& options, Clock& clock,
                                const std::stop_token& stop);

}  // namespace serialcam
