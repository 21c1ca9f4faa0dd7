// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What a driver knows of its sender before the first picture.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"

namespace serialcam::sender {

struct Habits {
    /// What to send for each picture, if anything.
    Bytes request{};
    /// The baud rate to try first.
    int first_rate = 115200;
    /// False for pictures that cannot be told from the bytes at a wrong rate.
    bool allows_rate_search = true;
    /// How many bytes each picture has on the line, or 0 if that is not known.
    std::size_t picture_bytes = 0;
    /// The request may start a stream, which a second request would hold up. Such a board answers
    /// with a line of text, and then takes up to `longest_stream_start` for its first picture.
    bool request_may_start_stream = false;
};

/// How long to wait for a board to start, or for a picture while their interval is not known.
inline constexpr Duration usual_wait = 8s;
/// The tinyMLx example waits for 5 s, and then for up to two frames of its sensor.
inline constexpr Duration longest_stream_start = 7500ms;

}  // namespace serialcam::sender
