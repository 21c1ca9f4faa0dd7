// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Removes an adapter's echo from what a driver receives. Some adapters, such as two-wire RS-485
// ones, return every byte that the host sends.

#pragma once

#include "protocol/driver/driver.hpp"

namespace serialcam {

/// For an adapter that is known to echo. Waits until `deadline` for `sent`, and consumes it.
/// Returns the bytes that came before it. If it never came, returns nothing and consumes nothing.
std::optional<Bytes> wait_for_echo(Context& context, ByteView sent, Time deadline);

/// For an adapter that may echo. Consumes `sent` if the pending bytes start with it.
void skip_echo(Channel& channel, ByteView sent);

/// What follows the first copy of `sent` in `heard`, or all of `heard` if there is none.
ByteView after_echo(ByteView heard, ByteView sent);

}  // namespace serialcam
