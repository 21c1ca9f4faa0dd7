#pragma once

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/driver.hpp"

namespace serialcam {

/// A kind of device, as a probe tells it from the others.
struct Kind {
    const DeviceType& type;
    /// The element that drives it.
    std::string element;
    /// The rates that it may start at, in the order to try them.
    std::vector<int> rates;
    /// Asks a question that changes nothing, and says whether this kind answered it.
    bool (*greet)(Context& context, ptc::Address address, Duration patience);
};

/// In the order in which they are safe to greet:
///
/// 1. The Dimera has no framing and no full list of commands, so any foreign byte may be one. Its
///    own greeting lacks the bytes that open the others' commands: 55, 56 and A0.
/// 2. The Arducam takes whatever follows a 55, which a PTC address or a byte sent at the wrong rate
///    can be. Its greeting has no 56 and no A0.
/// 3. A PTC camera needs 56 and its address. Its greeting is too short for a DC190's packet.
/// 4. The DC190 needs six bytes from A0 to AF.
const std::vector<Kind>& kinds();

/// The kind whose DeviceType has this name. Throws Error::Kind::invalid, with the choices.
const Kind& kind_named(std::string_view name);

}  // namespace serialcam
