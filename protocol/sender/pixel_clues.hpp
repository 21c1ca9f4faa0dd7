// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Recognises raw pixels, and guesses a frame's size from its byte count. No picture is judged by
// this: it only guides the search for the baud rate, and the advice in errors.

#pragma once

#include "protocol/image/picture.hpp"

#include <deque>

namespace serialcam::sender {

/// Whether many bytes are close in value to one just before them, as a picture's neighbouring
/// pixels are, and noise and JPEG data are not.
bool resembles_pixels(ByteView bytes);

/// Finds the byte count that keeps coming back.
class SteadyCount {
public:
    /// Counts below 256 are ignored, since those may be lines of text.
    void add(std::uint64_t count);
    /// The largest count that is among the last 16 more than once.
    [[nodiscard]] std::optional<std::uint64_t> get() const;

private:
    std::deque<std::uint64_t> counts_;
};

struct FrameGuess {
    int width = 0;
    int height = 0;
    int bytes_per_pixel = 0;
    /// The bytes beside the pixels.
    int extra = 0;

    /// "320x240 in two bytes a pixel"
    [[nodiscard]] std::string text() const;
};

/// The frame that has `count` bytes, or up to 64 fewer. It tries the size `first`, and then the
/// usual sizes of such sensors.
std::optional<FrameGuess> guess_frame(std::uint64_t count, const Format& first = {});

}  // namespace serialcam::sender
