// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The status and message with which the server refuses a request.

#pragma once

#include <string>

namespace serialcam::service {

/// libsoup has no constant for this status.
inline constexpr unsigned too_many_requests = 429;

struct HttpError {
    unsigned status;
    std::string cause;
};

}  // namespace serialcam::service
