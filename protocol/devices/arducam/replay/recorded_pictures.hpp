// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Splits the wire recording of an Arducam Mega's board into its pictures, so that a replay can send
// them singly or as a stream.

#pragma once

#include "protocol/replay/recorded_connection.hpp"

namespace serialcam::arducam {

/// One picture of a recording, or the damaged bytes that came in its place.
struct RecordedPicture {
    /// Its encoding and size, as the parameter of the command that selects them.
    std::uint8_t selection = 0;
    /// Timed from the request, or from the end of the picture before it in a stream.
    replay::Answer answer{};
    std::size_t size = 0;
    Duration length{};
    /// It has as many bytes as it announced.
    bool is_whole = false;
    /// No whole picture followed it, so a replayed stream ends here.
    bool is_last = false;
};

/// Every picture that the recorded host can have received, in order.
std::vector<RecordedPicture> pictures_in(const replay::RecordedConnection& recorded);

}  // namespace serialcam::arducam
