// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Extracts the frames of LiveOV7670's UART example, in which each frame gives its own size.

#pragma once

#include "protocol/sender/extractor.hpp"

namespace serialcam::serialraw {

/// A zero byte opens a command, and is never a pixel. A command is 00, a count, that many bytes,
/// and their XOR. The pixels follow the command 11, and some of their bits show their place.
class LiveOv7670Extractor final : public sender::Extractor {
public:
    Bytes feed(const sender::Chunk& chunk) override;
    std::optional<sender::ScanResult> next(sender::LineState line_state) override;
    void clear() override;
    void note_silence(Duration length) override;
    [[nodiscard]] std::optional<Duration> awaited_silence() const override;

    [[nodiscard]] bool is_in_picture() const override { return frame_.has_value(); }
    [[nodiscard]] bool is_in_picture_data() const override { return frame_.has_value(); }
    [[nodiscard]] bool resembles_picture(ByteView sample, bool has_ended) const override;
    [[nodiscard]] std::string_view picture_name() const override { return "frame"; }
    [[nodiscard]] sender::Diagnosis diagnose(const sender::Traffic& traffic) const override;

private:
    [[nodiscard]] bool is_full() const;
    /// `now` has the time of the command's last byte.
    void run_command(const sender::ScanResult& now);
    /// Queues the frame if it is whole, and its loss if not.
    void end_frame(bool is_whole);

    /// The bytes of a command that has not ended, from its zero on.
    Bytes command_;
    std::optional<sender::ScanResult> frame_;
    std::deque<sender::ScanResult> results_;
    Bytes text_;
    bool has_seen_frame_ = false;
    bool was_status_colour_ = false;
};

}  // namespace serialcam::serialraw
