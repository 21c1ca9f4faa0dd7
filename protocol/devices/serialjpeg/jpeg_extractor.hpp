// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Extracts JPEGs from a sender's bytes, whether they are binary, base64 or hex. It decodes the
// bytes in each encoding, and runs a Scanner on each result.

#pragma once

#include "protocol/devices/serialjpeg/console_filter.hpp"
#include "protocol/devices/serialjpeg/scanner.hpp"
#include "protocol/sender/text_encodings.hpp"

namespace serialcam::serialjpeg {

class JpegExtractor final : public sender::Extractor {
public:
    /// `encoding` is "auto", "binary", "base64" or "hex".
    explicit JpegExtractor(std::string_view encoding);

    Bytes feed(const Chunk& chunk) override;
    std::optional<ScanResult> next(LineState line_state) override;
    void clear() override;

    [[nodiscard]] bool is_in_picture() const override;
    /// Whether the last bytes were a JPEG's scan data.
    [[nodiscard]] bool is_in_picture_data() const override;
    [[nodiscard]] bool resembles_picture(ByteView sample, bool has_ended) const override;
    [[nodiscard]] std::string_view picture_name() const override { return "JPEG"; }
    [[nodiscard]] sender::Diagnosis diagnose(const sender::Traffic& traffic) const override;
    [[nodiscard]] std::size_t bytes_held() const;

private:
    struct Decoding {
        std::string_view encoding;
        Scanner scanner;
        /// It gets the bytes from the ConsoleFilter.
        bool is_filtered = false;
    };

    /// A binary JPEG goes to two scanners, as it came and filtered. Returns whether `result` is
    /// from the one that fits this sender.
    bool is_from_right_scanner(const ScanResult& result, bool is_filtered);

    std::vector<Decoding> decodings_;
    ConsoleFilter console_;
    /// Whether the last binary picture needed the ConsoleFilter.
    bool needs_filter_ = false;
    sender::Base64Decoder base64_;
    sender::HexDecoder hex_;
    std::array<Bytes, 4> decoded_;
    bool was_text_ = false;
};

}  // namespace serialcam::serialjpeg
