// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Checks a JPEG against the length that its sender announced, because a JPEG that has lost a byte
// can still decode.

#pragma once

#include "protocol/base/bytes.hpp"

#include <deque>

namespace serialcam::serialjpeg {

/// Each sender writes the length in its own way, and may count a header or padding in it. So this
/// learns the usual excess (the announced length minus the JPEG's size), and then refuses pictures
/// with another.
class LengthCheck {
public:
    /// By how much the closest number at the end of `header` exceeds `size`, if any is close.
    static std::optional<int> excess_of(ByteView header, std::size_t size);

    /// Whether `jpeg` is as long as this sender's pictures should be, by the `header` before it and
    /// the bytes `after` it.
    bool accepts(ByteView header, ByteView jpeg, ByteView after);
    /// Call it when a picture has come to its end marker and does not decode.
    void note_damage() { noisy_for_ = 32; }

private:
    [[nodiscard]] std::size_t count(std::optional<int> excess) const;
    [[nodiscard]] bool is_suspect(int excess, ByteView after) const;
    void learn(std::optional<int> excess);

    /// The last 16 excesses, less any padding that was sent, and the usual one once it is known.
    std::deque<std::optional<int>> history_;
    std::optional<int> usual_excess_;
    /// For how many more pictures the line counts as noisy, which makes the check stricter.
    int noisy_for_ = 0;
    /// How many pictures in a row had no excess even before padding was counted.
    std::size_t exact_run_ = 0;
    /// Hashes of the latest pictures that were refused.
    std::deque<std::size_t> refused_;
};

}  // namespace serialcam::serialjpeg
