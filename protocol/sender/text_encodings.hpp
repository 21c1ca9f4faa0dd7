// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tells text from binary bytes and from noise, and decodes the base64 and hex in which senders
// write pictures.

#pragma once

#include "protocol/base/bytes.hpp"

#include <array>

namespace serialcam::sender {

/// Whether a terminal shows `byte`, or takes it as layout or colour.
bool is_text_byte(std::uint8_t byte);
/// Whether at least 95% of `bytes` are text that a terminal shows.
bool is_text(ByteView bytes);
/// Whether they are text with spaces and line ends, and not pixels of a dim grey.
bool is_words(ByteView bytes);
bool is_base64_digit(std::uint8_t byte);
bool is_hex_digit(std::uint8_t byte);
/// Whether they could be a piece of a picture in base64 or hex.
bool is_base64_or_hex(ByteView bytes);

/// How many markers `bytes` have that no JPEG has. Noise has about 3 in 1000 bytes.
std::size_t count_stray_markers(ByteView bytes);
/// Whether `bytes` are almost only runs of equal bits. A receiver that is too fast makes those,
/// since it samples each bit several times.
bool is_oversampled(ByteView bytes);

/// Decodes base64 that is mixed with other text. Any letter before it shifts its groups of four, so
/// it is decoded at all four alignments.
class Base64Decoder {
public:
    void decode(ByteView text, std::array<Bytes, 4>& alignments);

private:
    std::size_t count_ = 0;
    int previous_ = -1;
    bool is_escaped_ = false;
};

/// Decodes hex that is mixed with other text: joined or spaced, with or without `0x` and leading
/// zeros.
class HexDecoder {
public:
    /// Outside a picture, it finds the start marker FFD8 even after an odd number of other digits.
    void decode(ByteView text, bool is_in_picture, Bytes& bytes);

private:
    void end_word(Bytes& bytes);

    /// The latest digits, and how many of them this word has.
    std::uint32_t digits_ = 0;
    std::size_t count_ = 0;
    bool has_leading_zeros_ = false;
};

}  // namespace serialcam::sender
