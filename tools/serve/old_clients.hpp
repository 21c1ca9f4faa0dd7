// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Lets in the HTTP clients that were written for mjpg-streamer, which reads little more than the
// path. libsoup refuses a request line without a version. Without a Host header, it refuses
// HTTP/1.1, and takes the query of HTTP/1.0 for a part of the path. So both are added before
// libsoup reads a request.

#pragma once

#include "tools/camera/main_loop.hpp"

namespace serialcam::service {

/// Returns a stream that is the same as `connection`, but for those additions.
Ref<GIOStream> tolerating_old_clients(Ref<GIOStream> connection);

}  // namespace serialcam::service
