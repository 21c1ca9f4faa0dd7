// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Extracts frames whose size, pixel format, markers and encoding are known beforehand.

#pragma once

#include "protocol/devices/serialraw/frame_finder.hpp"
#include "protocol/devices/serialraw/text_filter.hpp"

namespace serialcam::serialraw {

struct Description {
    Format format{};
    /// For Encoding::rgb16: each pixel's high byte comes first.
    bool is_big_endian = true;
    /// "binary", "base64" or "hex"
    std::string encoding = "binary";
    Bytes start_marker{};
    Bytes end_marker{};

    [[nodiscard]] std::size_t pixel_bytes() const
    {
        return format.pixels() * bytes_per_pixel(format.encoding);
    }
    /// How many bytes or digits the pixels take on the line.
    [[nodiscard]] std::size_t wire_bytes() const;
};

class PlainExtractor final : public sender::Extractor {
public:
    explicit PlainExtractor(Description description);

    Bytes feed(const sender::Chunk& chunk) override;
    std::optional<sender::ScanResult> next(sender::LineState line_state) override;
    void clear() override { finder_.clear(); }
    void note_silence(Duration length) override { finder_.note_pause(length); }
    void note_request() override { note_silence(FrameFinder::sure); }
    [[nodiscard]] std::optional<Duration> awaited_silence() const override
    {
        return finder_.awaited_silence();
    }
    [[nodiscard]] std::optional<std::size_t> awaited_bytes() const override
    {
        return finder_.awaited_bytes();
    }

    [[nodiscard]] bool is_in_picture() const override { return finder_.is_in_frame(); }
    [[nodiscard]] bool is_in_picture_data() const override { return finder_.is_in_frame(); }
    [[nodiscard]] bool resembles_picture(ByteView sample, bool has_ended) const override;
    [[nodiscard]] std::string_view picture_name() const override { return "frame"; }
    [[nodiscard]] sender::Diagnosis diagnose(const sender::Traffic& traffic) const override;

private:
    [[nodiscard]] FrameFinder::Layout layout() const;
    /// Returns the lines of text that `bytes` end with.
    Bytes lines_in(ByteView bytes);

    Description description_;
    /// Empty for binary frames.
    std::optional<TextFilter> filter_;
    FrameFinder finder_;
    /// The latest bytes that may be text.
    std::string text_;
};

}  // namespace serialcam::serialraw
