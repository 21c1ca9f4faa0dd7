// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Extracts JPEGs from a sender's bytes, whether they are binary, base64 or hex. It decodes the
// bytes in each encoding, and runs a Scanner on each result.

#pragma once

#include "protocol/devices/serialjpeg/scanner.hpp"

#include <array>

namespace serialcam::serialjpeg {

/// Whether at least 95% of `bytes` are text that a terminal shows.
bool is_text(ByteView bytes);
/// Whether they could be a piece of a picture in base64 or hex.
bool is_base64_or_hex(ByteView bytes);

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

class JpegExtractor {
public:
    /// `encoding` is "auto", "binary", "base64" or "hex".
    explicit JpegExtractor(std::string_view encoding);

    /// Returns those of the bytes that may be text.
    Bytes feed(const Chunk& chunk);
    /// Call it after each feed(), until it returns nothing.
    std::optional<ScanResult> next(LineState line_state);
    void clear();

    [[nodiscard]] bool is_in_picture() const;
    /// Whether the last bytes were a JPEG's scan data, and not text after a JPEG that was cut
    /// short.
    [[nodiscard]] bool is_in_scan_data() const;
    [[nodiscard]] std::size_t bytes_held() const;

private:
    struct Decoding {
        std::string_view encoding;
        Scanner scanner;
    };

    std::vector<Decoding> decodings_;
    Base64Decoder base64_;
    HexDecoder hex_;
    std::array<Bytes, 4> decoded_;
    bool was_text_ = false;
};

}  // namespace serialcam::serialjpeg
