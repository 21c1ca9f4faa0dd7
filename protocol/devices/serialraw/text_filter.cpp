// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialraw/text_filter.hpp"

#include "protocol/sender/text_encodings.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialraw {

bool TextFilter::is_digit(std::uint8_t letter) const
{
    return is_hex_ ? sender::is_hex_digit(letter) : sender::is_base64_digit(letter);
}

TextFilter::Filtered TextFilter::filter(ByteView text)
{
    const std::string_view dropped = is_hex_ ? " ,\t" : "\\";
    Filtered result;
    auto& [letters, boundaries] = result;
    for (const auto letter : text) {
        if (std::exchange(holds_zero_, false)) {
            if (letter == 'x' || letter == 'X') {
                continue;
            }
            letters.push_back('0');
            ++run_;
        }
        if (is_hex_ && letter == '0' && run_ % 2 == 0) {
            holds_zero_ = true;
        } else if (is_digit(letter)) {
            letters.push_back(letter);
            ++run_;
        } else if (letter == '\r' || letter == '\n') {
            // A frame may go on in the next line, unless this one is a word or most of a frame.
            if (run_ > 0 && (run_ < shortest_wrapped_line || run_ > digit_count_ / 3)) {
                boundaries.push_back(std::ssize(letters));
            }
            // A word such as OK is no part of the frame, unless the frame's last line is that long.
            if (run_ > 0 && run_ < shortest_wrapped_line &&
                (last_line_ == 0 || run_ != digit_count_ % last_line_)) {
                boundaries.push_back(std::ssize(letters) - static_cast<std::ptrdiff_t>(run_));
            }
            last_line_ = run_ > 0 ? run_ : last_line_;
            run_ = 0;
        } else if (dropped.find(static_cast<char>(letter)) == std::string_view::npos) {
            boundaries.push_back(std::ssize(letters));
            if (letter != '=') {
                // The start of a word such as "Frame" must not make up for digits that were lost.
                if (run_ > 0 && run_ < shortest_wrapped_line) {
                    boundaries.push_back(std::ssize(letters) - static_cast<std::ptrdiff_t>(run_));
                }
                letters.push_back(letter);
                boundaries.push_back(std::ssize(letters));
            }
            run_ = 0;
        }
    }
    return result;
}

std::optional<Bytes> TextFilter::decode(ByteView digits) const
{
    if (!std::ranges::all_of(digits, [this](auto letter) { return is_digit(letter); })) {
        return std::nullopt;
    }
    std::array<Bytes, 4> alignments;
    if (is_hex_) {
        sender::HexDecoder{}.decode(digits, true, alignments[0]);
    } else {
        sender::Base64Decoder{}.decode(digits, alignments);
    }
    return std::move(alignments[0]);
}

}  // namespace serialcam::serialraw
