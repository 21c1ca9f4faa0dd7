// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds whole JPEGs among other bytes by following their markers and segments. It tells a thumbnail
// from a picture, and reports pictures that are damaged or too large.

#pragma once

#include "protocol/devices/serialjpeg/crc_check.hpp"
#include "protocol/devices/serialjpeg/length_check.hpp"
#include "protocol/image/jpeg.hpp"
#include "protocol/sender/arrival_times.hpp"

namespace serialcam::serialjpeg {

using sender::Chunk;
using sender::largest_picture;
using sender::LineState;
using sender::ScanResult;

/// The scanner looks at each byte only a few times, and holds little more than the current picture.
class Scanner {
public:
    /// `checks_length` is for binary data, in which a JPEG that has lost a byte may still decode.
    explicit Scanner(bool checks_length) : checks_length_{checks_length} {}

    void feed(const Chunk& chunk);
    /// Call it after each feed(), until it returns nothing.
    std::optional<ScanResult> next(LineState line_state);
    /// Forgets the bytes that it holds.
    void clear();

    /// Whether a start marker has been followed by two valid segments, so that it is not chance.
    [[nodiscard]] bool is_in_picture() const { return phase_ != Phase::seeking && segments_ >= 2; }
    [[nodiscard]] bool is_in_thumbnail() const
    {
        return phase_ == Phase::segment && may_hold_thumbnail_;
    }
    [[nodiscard]] bool is_in_scan() const { return phase_ == Phase::scan; }
    [[nodiscard]] std::size_t bytes_held() const { return buffer_.size(); }

private:
    enum class Phase { seeking, marker, segment, scan, ended };
    enum class Step { advanced, needs_more, failed };

    /// The held bytes from `position` on. Positions count from the first byte that is held.
    [[nodiscard]] ByteView from(std::size_t position) const;
    /// A result with the time of the current picture's first byte.
    [[nodiscard]] ScanResult make_result(ScanResult::Kind kind) const;
    void drop_old_bytes();
    void drop(std::size_t count);

    Step seek();
    Step read_marker();
    Step pass_segment();
    Step pass_scan();
    void check_picture();
    /// Accepts or refuses a picture that has ended, by the bytes that follow it. Returns false
    /// while too few of them have arrived.
    bool finish_picture(LineState line_state, std::optional<ScanResult>& result);
    std::optional<ScanResult> give_up(ScanResult::Kind kind);

    bool checks_length_;
    LengthCheck lengths_;
    CrcCheck crcs_;
    Bytes buffer_;
    /// How many bytes came before those in `buffer_`.
    std::uint64_t dropped_ = 0;
    /// Only of the chunks that hold a byte D8, and so may start a picture.
    sender::ArrivalTimes arrivals_;
    Phase phase_ = Phase::seeking;
    std::size_t at_ = 0;
    /// Where the last picture ended, and the present one starts.
    std::size_t previous_end_ = 0;
    std::size_t start_ = 0;
    /// Where the search goes on if the present picture fails: no picture starts before it.
    std::size_t retry_at_ = 0;
    std::size_t segment_end_ = 0;
    int segments_ = 0;
    bool may_hold_thumbnail_ = false;
    bool opens_scan_ = false;
    bool has_scan_ = false;
    /// The end of the last segment that may have held a thumbnail, in a picture that failed.
    std::size_t thumbnail_end_ = 0;
    /// Such segments have been searched up to here, so that no byte is searched twice.
    std::size_t counted_until_ = 0;
    ScanResult ended_;
    Format last_size_;
};

}  // namespace serialcam::serialjpeg
