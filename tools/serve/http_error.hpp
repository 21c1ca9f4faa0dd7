// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <string>

namespace serialcam::serve {

/// libsoup has no name for it.
inline constexpr unsigned too_many_requests = 429;

/// An HTTP status, and the cause to go with it.
struct HttpError {
    unsigned status;
    std::string cause;
};

}  // namespace serialcam::serve
