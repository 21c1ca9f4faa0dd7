// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds frames of a known size in a stream, by the markers and pauses around them.
// docs/development/protocols/raw.md explains the rules.

#pragma once

#include "protocol/sender/arrival_times.hpp"

#include <set>

namespace serialcam::serialraw {

/// A frame is exactly `size` bytes between two boundaries. Its start is the start marker, or else
/// an end marker or a pause. Its end is the end marker, or else a start marker or a pause.
class FrameFinder {
public:
    struct Layout {
        Bytes start_marker{};
        Bytes end_marker{};
        std::int64_t size = 0;
        /// The size of one row of pixels.
        std::int64_t row = 0;
        /// How many bytes may come after a boundary before it is noted.
        std::int64_t boundary_lag = 0;
    };

    /// The length to give for a boundary that is surer than any pause, such as a request.
    static constexpr Duration sure = Duration::max() / 4;

    explicit FrameFinder(Layout layout);

    void feed(const sender::Chunk& chunk);
    /// The stream has a pause of `length` before its last `bytes_back` bytes.
    void note_pause(Duration length, std::size_t bytes_back = 0);
    /// Returns a frame's bytes, or a loss. No loss is reported before the first frame, since the
    /// baud rate may still be wrong.
    std::optional<sender::ScanResult> next(bool has_stopped);
    void clear();

    [[nodiscard]] std::optional<Duration> awaited_silence() const { return awaited_silence_; }
    [[nodiscard]] std::optional<std::size_t> awaited_bytes() const;
    [[nodiscard]] bool is_in_frame() const;
    [[nodiscard]] std::int64_t bytes_fed() const { return base_ + std::ssize(buffer_); }
    /// The count that keeps coming between boundaries, right or wrong.
    [[nodiscard]] std::optional<std::uint64_t> steady_count() const { return counts_.get(); }
    /// Whether it has dropped a frame because a marker inside it keeps coming too.
    [[nodiscard]] bool has_seen_rival() const { return has_seen_rival_; }

private:
    /// Counted from the first byte ever fed.
    using Position = std::int64_t;

    enum class Verdict { frame, no_frame, needs_more };

    /// What the pauses at its ends say about a frame's start.
    enum class Pauses { prove_it, suggest_it, say_nothing };

    struct Pause {
        /// Of the byte that came after it.
        Position position;
        Duration length;
    };

    [[nodiscard]] ByteView between(Position from, Position to) const;
    [[nodiscard]] bool holds(Position at, const Bytes& marker) const;
    /// Where `marker` first is wholly between the two positions, or `to`.
    [[nodiscard]] Position search(const Bytes& marker, Position from, Position to) const;
    /// The longest pause before any of the bytes from `first` to `last`.
    [[nodiscard]] Duration longest_pause(Position first, Position last) const;
    /// How much the rows before and after `at` differ, or nothing if one is not held.
    [[nodiscard]] std::optional<std::int64_t> row_difference(Position at) const;
    /// Whether the picture breaks off much more at `at`. It does between two frames, where a bottom
    /// row meets a top row, and goes on smoothly past a marker among the pixels.
    [[nodiscard]] bool is_rougher(Position at, Position than_at) const;
    void count(Position from, Position to);

    /// Moves `at_` to the next place where a frame may start, and returns whether there is one.
    bool seek();
    Verdict judge();
    /// The marker that shows where frames start, and its place for the frame at `at_`.
    [[nodiscard]] const Bytes& marker() const;
    [[nodiscard]] Position own_marker() const;
    /// Whether the marker starts and ends with the same byte, as FF FF does.
    [[nodiscard]] bool is_marker_one_value() const;
    /// Whether the frame at `at_` starts exactly where the last returned frame ended.
    [[nodiscard]] bool follows_last_frame() const;
    /// The most bytes that count as a small loss: 512, or an eighth of a small frame.
    [[nodiscard]] Position small_loss() const;
    /// A rival is a marker inside the frame at `at_`, `offset` bytes after the frame's own. It may
    /// be the true start of a frame.
    Verdict judge_rivals(Pauses pauses);
    Verdict judge_rival(Position offset, Pauses pauses);
    Verdict judge_rival_by_neighbour(Position offset);
    sender::ScanResult take_frame();
    sender::ScanResult report_loss(Position end);

    Layout layout_;
    /// The length of a frame with its markers.
    std::int64_t period_;
    Bytes buffer_;
    Position base_ = 0;
    std::deque<Pause> pauses_;
    sender::ArrivalTimes arrivals_;
    /// No frame starts before this.
    Position at_ = 0;
    bool is_at_start_ = false;
    std::optional<Duration> awaited_silence_;
    /// The bytes before this have been returned, or reported as lost. Empty until the first frame.
    std::optional<Position> settled_;
    /// The end of the last frame, and what has happened since.
    Position last_end_ = 0;
    bool has_dropped_frame_ = false;
    bool has_backlog_ = false;
    /// The last frame had a pause before it that was not the first of the stream.
    bool sender_pauses_ = false;
    /// For how many more frames the line counts as noisy, which makes the rules for rivals
    /// stricter.
    int noisy_for_ = 0;
    /// Where the last frame had markers among its pixels, counted from its own marker.
    std::set<Position> false_markers_;

    sender::SteadyCount counts_;
    Position last_start_ = 0;
    Position last_pause_ = 0;
    bool has_seen_rival_ = false;
};

}  // namespace serialcam::serialraw
