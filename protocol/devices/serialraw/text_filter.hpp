// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Prepares base64 or hex for the FrameFinder: drops the layout around the digits, and finds where a
// run of digits ends.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam::serialraw {

class TextFilter {
public:
    /// A shorter line is taken for a word.
    static constexpr std::size_t shortest_wrapped_line = 16;

    struct Filtered {
        /// The digits and any other text, without line ends, padding, or hex's spaces, commas and
        /// 0x.
        Bytes letters{};
        /// The places in `letters` that no frame's digits cross. One below 0 is in earlier letters.
        std::vector<std::ptrdiff_t> boundaries{};
    };

    /// A frame has `digit_count` digits.
    TextFilter(bool is_hex, std::size_t digit_count) : is_hex_{is_hex}, digit_count_{digit_count} {}

    Filtered filter(ByteView text);
    /// Returns the bytes that a frame's digits stand for, or nothing if other text is among them.
    [[nodiscard]] std::optional<Bytes> decode(ByteView digits) const;

private:
    [[nodiscard]] bool is_digit(std::uint8_t letter) const;

    bool is_hex_;
    std::size_t digit_count_;
    /// How many digits have come in a row on this line.
    std::size_t run_ = 0;
    /// How many digits ended the last line that had any.
    std::size_t last_line_ = 0;
    /// A 0 is held back at the start of a byte, since an x may follow.
    bool holds_zero_ = false;
};

}  // namespace serialcam::serialraw
