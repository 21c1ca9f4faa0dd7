// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/driver.hpp"

namespace serialcam {

/// For an adapter that hands the host its own bytes back. Waits until `deadline` for `sent`, and
/// consumes it. Returns what came before it; or nothing, and leaves all pending, if it never came.
std::optional<Bytes> wait_for_echo(Context& context, ByteView sent, Time deadline);

/// For an adapter that may echo. Consumes `sent` if the pending bytes start with it.
void skip_echo(Channel& channel, ByteView sent);

/// What follows the first copy of `sent` in `heard`, or all of `heard` if there is none.
ByteView after_echo(ByteView heard, ByteView sent);

}  // namespace serialcam
