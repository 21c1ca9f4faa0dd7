// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/driver.hpp"

namespace serialcam {

/// For an adapter that hands the host its own bytes back. Waits until `deadline` for `sent`, and
/// consumes it. Returns what came before it; or nothing, and leaves all pending, if it never came.
std::optional<Bytes> wait_for_echo(Context& context, ByteView sent, Time deadline);

}  // namespace serialcam
