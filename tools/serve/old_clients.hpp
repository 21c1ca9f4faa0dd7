// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Lets in the HTTP clients that were written for mjpg-streamer, which reads little more than the
// path. libsoup refuses two of their habits: a request line without a version, and HTTP/1.1 without
// a Host header. Such a request is rewritten as HTTP/1.0 before libsoup reads it.

#pragma once

#include "tools/serve/main_loop.hpp"

namespace serialcam::serve {

/// Returns a stream that is the same as `connection`, but for that rewriting.
Ref<GIOStream> tolerating_old_clients(Ref<GIOStream> connection);

}  // namespace serialcam::serve
