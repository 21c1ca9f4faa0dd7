// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/console_filter.hpp"

#include <utility>

namespace serialcam::serialjpeg {

ConsoleFilter::Filtered ConsoleFilter::filter(ByteView bytes)
{
    Filtered result;
    // Search from the end, so that a plain sender's bytes cost little time.
    for (auto at = bytes.size(); at > 0 && !result.follows_bare_lf; --at) {
        if (bytes[at - 1] == '\n' && !(at > 1 ? bytes[at - 2] == '\r' : holds_cr_)) {
            bytes = bytes.subspan(at);
            holds_cr_ = false;
            result.follows_bare_lf = true;
        }
    }
    result.bytes.reserve(bytes.size() + 1);
    for (const auto byte : bytes) {
        if (std::exchange(holds_cr_, byte == '\r') && byte != '\n') {
            result.bytes.push_back('\r');
        }
        if (byte != '\r') {
            result.bytes.push_back(byte);
        }
    }
    return result;
}

}  // namespace serialcam::serialjpeg
