// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialraw/frame_finder.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialraw {
namespace {

using sender::ScanResult;
using sender::shortest_pause;

/// The silence that ends a requested frame, if the frame before it was good. The usual pause would
/// cost 3% of a fast line.
constexpr Duration shortest_pause_in_step = 5ms;
/// Limits the memory for pauses. Text that holds no pixels can have a boundary at every letter.
constexpr std::size_t most_pauses = 100'000;
/// Fewer bytes may be a line of text, and not a piece of a frame.
constexpr std::int64_t longest_text = 256;
/// For how many frames after a loss the line counts as noisy.
constexpr int frames_of_noise = 32;
/// A scene that is all markers must not take more memory than its frames.
constexpr std::size_t most_false_markers = 10'000;

}  // namespace

FrameFinder::FrameFinder(Layout layout)
    : layout_{std::move(layout)},
      period_{std::ssize(layout_.start_marker) + layout_.size + std::ssize(layout_.end_marker)}
{
}

void FrameFinder::feed(const sender::Chunk& chunk)
{
    // The frame before `at_` is kept for judge_rival().
    const auto old = at_ - period_ - std::ssize(layout_.end_marker) - base_;
    if (old > std::ssize(buffer_) / 2) {
        buffer_.erase(buffer_.begin(), buffer_.begin() + old);
        base_ += old;
        arrivals_.forget_before(base_);
        std::erase_if(pauses_, [this](const Pause& pause) { return pause.position < at_; });
    }
    if (pauses_.size() > most_pauses) {
        clear();
    }
    has_backlog_ = has_backlog_ || chunk.is_backlog;
    arrivals_.add(bytes_fed(), chunk);
    append(buffer_, chunk.bytes);
}

void FrameFinder::note_pause(Duration length, std::size_t bytes_back)
{
    const auto position = bytes_fed() - static_cast<Position>(bytes_back);
    const auto place = std::ranges::lower_bound(pauses_, position, {}, &Pause::position);
    if (place != pauses_.end() && place->position == position) {
        place->length = std::max(place->length, length);
    } else if (length > 0s) {
        pauses_.insert(place, {position, length});
    }
    if (length >= shortest_pause) {
        count(std::exchange(last_pause_, position), position);
    }
}

void FrameFinder::clear()
{
    at_ = bytes_fed();
    settled_ = settled_ ? std::optional{at_} : std::nullopt;
    std::erase_if(pauses_, [this](const Pause& pause) { return pause.position < at_; });
    is_at_start_ = false;
    awaited_silence_.reset();
}

bool FrameFinder::is_in_frame() const
{
    return is_at_start_ && bytes_fed() - at_ >= std::min<Position>(period_ / 2, longest_text);
}

std::optional<std::size_t> FrameFinder::awaited_bytes() const
{
    const auto missing = at_ + period_ - bytes_fed();
    return is_at_start_ && missing > 0 ? std::optional<std::size_t>{missing} : std::nullopt;
}

ByteView FrameFinder::between(Position from, Position to) const
{
    const auto first = std::clamp(from, base_, bytes_fed());
    return ByteView{buffer_}.subspan(first - base_, std::clamp(to, first, bytes_fed()) - first);
}

bool FrameFinder::holds(Position at, const Bytes& marker) const
{
    return !marker.empty() && std::ranges::equal(between(at, at + std::ssize(marker)), marker);
}

FrameFinder::Position FrameFinder::search(const Bytes& marker, Position from, Position to) const
{
    const auto found = marker.empty() ? std::nullopt : find(between(from, to), marker);
    return found ? std::max(from, base_) + static_cast<Position>(*found) : to;
}

Duration FrameFinder::longest_pause(Position first, Position last) const
{
    Duration longest{};
    for (auto pause = std::ranges::lower_bound(pauses_, first, {}, &Pause::position);
         pause != pauses_.end() && pause->position <= last && longest < sure; ++pause) {
        longest = std::max(longest, pause->length);
    }
    return longest;
}

std::optional<std::int64_t> FrameFinder::row_difference(Position at) const
{
    const auto rows = between(at - layout_.row, at + layout_.row);
    if (std::ssize(rows) < 2 * layout_.row) {
        return std::nullopt;
    }
    // Markers are no part of the picture, unless they are one value that a white or black area has.
    const auto is_marker = [this](std::uint8_t byte) {
        return !is_marker_one_value() && std::ranges::count(marker(), byte) > 0;
    };
    std::int64_t total = 0;
    for (std::int64_t i = 0; i < layout_.row; ++i) {
        const auto below = rows[i + layout_.row];
        total += is_marker(rows[i]) || is_marker(below) ? 0 : std::abs(rows[i] - below);
    }
    return total / layout_.row;
}

bool FrameFinder::is_rougher(Position at, Position than_at) const
{
    const auto other = row_difference(than_at);
    return other && row_difference(at) > 2 * *other + 8;
}

void FrameFinder::count(Position from, Position to)
{
    const auto& start = layout_.start_marker;
    const auto& end = layout_.end_marker;
    const auto first = from + (holds(from, start) ? std::ssize(start) : 0);
    const auto last = to - (holds(to - std::ssize(end), end) ? std::ssize(end) : 0);
    counts_.add(std::max<Position>(last - first, 0));
}

std::optional<ScanResult> FrameFinder::next(bool has_stopped)
{
    // Each turn judges one place where a frame may start.
    for (;; ++at_) {
        awaited_silence_.reset();
        is_at_start_ = seek();
        if (settled_ && at_ - *settled_ > period_ / 2) {
            return report_loss(*settled_ + period_);
        }
        const auto verdict = is_at_start_ ? judge() : Verdict::needs_more;
        if (verdict == Verdict::frame) {
            const bool follows_piece =
                settled_ && has_dropped_frame_ && at_ - *settled_ >= longest_text;
            return follows_piece ? report_loss(at_) : take_frame();
        }
        // A sender may pause after its marker, but not near the end of its pixels.
        const bool is_cut_short = has_stopped && is_at_start_ && bytes_fed() - at_ > period_ / 2;
        if (verdict == Verdict::needs_more && !is_cut_short) {
            return std::nullopt;
        }
        has_dropped_frame_ = true;
    }
}

ScanResult FrameFinder::report_loss(Position end)
{
    noisy_for_ = frames_of_noise;
    settled_ = end;
    auto result = arrivals_.result_at(std::min(end, at_) - 1, ScanResult::Kind::damaged);
    // The pauses in a backlog cannot be seen, which is no fault of the line.
    result.is_backlog = has_backlog_;
    return result;
}

bool FrameFinder::seek()
{
    const auto& start = layout_.start_marker;
    const auto& end = layout_.end_marker;
    const auto none = bytes_fed() + 1;
    auto found = search(start, at_, none);
    if (start.empty()) {
        const auto pause = std::find_if(
            std::ranges::lower_bound(pauses_, at_, {}, &Pause::position), pauses_.end(),
            [](const Pause& one) { return one.length >= shortest_pause; });
        found = pause != pauses_.end() ? pause->position : none;
        found = std::min(found, search(end, at_ - std::ssize(end), found) + std::ssize(end));
    }
    if (found == none) {
        at_ = std::max(at_, bytes_fed() - std::ssize(start));
        return false;
    }
    at_ = found;
    if (const auto last = std::exchange(last_start_, at_);
        holds(last, start) || holds(at_ - std::ssize(end), end)) {
        count(last, at_);
    }
    return true;
}

FrameFinder::Verdict FrameFinder::judge()
{
    const auto& start = layout_.start_marker;
    const auto& end = layout_.end_marker;
    const auto next = at_ + period_;
    if (next > bytes_fed()) {
        return Verdict::needs_more;
    }
    // A link or a sender may pause inside a frame too, so a boundary must be twice as long.
    const auto pixels = at_ + std::ssize(start);
    const auto twice_inner = 2 * longest_pause(pixels + 1, pixels + layout_.size - 1);
    const auto pause_before = longest_pause(at_, at_);
    const bool follows_pause = pause_before >= std::max(twice_inner, shortest_pause);
    if (start.empty() && !follows_pause && !holds(at_ - std::ssize(end), end)) {
        return Verdict::no_frame;
    }
    const bool is_in_step = pause_before == sure && follows_last_frame();
    const auto needed = std::max(twice_inner, is_in_step ? shortest_pause_in_step : shortest_pause);
    if (end.empty() ? holds(next, start) || longest_pause(next, next) >= needed
                    : holds(next - std::ssize(end), end)) {
        // If the pause before it comes again inside it, and not after it, the frame was short.
        const auto pause_after = longest_pause(next, next);
        if (end.empty() && pause_before >= shortest_pause &&
            twice_inner > std::max(pause_before, 2 * shortest_pause) &&
            pause_after < shortest_pause) {
            return Verdict::no_frame;
        }
        // One pause may be a stall of the link, at a marker among the pixels.
        const bool precedes_pause = pause_after >= needed;
        const bool is_proven = (follows_pause && (pause_before == sure || sender_pauses_)) ||
                               (precedes_pause && (follows_pause || follows_last_frame()));
        return judge_rivals(is_proven                    ? Pauses::prove_it
                            : follows_pause && !settled_ ? Pauses::suggest_it
                                                         : Pauses::say_nothing);
    }
    if (!end.empty() || needed > sure ||
        bytes_fed() >= next + std::max<Position>(std::ssize(start), 1 + layout_.boundary_lag)) {
        return Verdict::no_frame;
    }
    awaited_silence_ = bytes_fed() == next ? std::optional{needed} : std::nullopt;
    return Verdict::needs_more;
}

const Bytes& FrameFinder::marker() const
{
    return layout_.start_marker.empty() ? layout_.end_marker : layout_.start_marker;
}

bool FrameFinder::is_marker_one_value() const
{
    return marker().front() == marker().back();
}

bool FrameFinder::follows_last_frame() const
{
    return settled_ && last_end_ == at_;
}

FrameFinder::Position FrameFinder::own_marker() const
{
    return layout_.start_marker.empty() ? at_ - std::ssize(layout_.end_marker) : at_;
}

FrameFinder::Verdict FrameFinder::judge_rivals(Pauses pauses)
{
    const auto own = own_marker();
    const auto to = own + period_ + std::ssize(marker()) - 1;
    // With both markers, only a start marker after an end marker can start a frame.
    const bool has_both = !layout_.start_marker.empty() && !layout_.end_marker.empty();
    const auto from = has_both ? search(layout_.end_marker, own + 1, to) : own + 1;
    std::set<Position> offsets;
    for (auto at = search(marker(), from, to); at < to; at = search(marker(), at + 1, to)) {
        if (const auto verdict = judge_rival(at - own, pauses); verdict != Verdict::frame) {
            return verdict;
        }
        if (offsets.size() < most_false_markers) {
            offsets.insert(at - own);
        }
    }
    // In a scene that holds markers, this may start at one, with the true marker lost.
    if (offsets.empty() && !false_markers_.empty() && pauses == Pauses::say_nothing &&
        !holds(own - period_, marker())) {
        return Verdict::no_frame;
    }
    false_markers_ = std::move(offsets);
    return Verdict::frame;
}

FrameFinder::Position FrameFinder::small_loss() const
{
    return std::min<Position>(period_ / 8, 512);
}

FrameFinder::Verdict FrameFinder::judge_rival(Position offset, Pauses pauses)
{
    if ((sender_pauses_ || !settled_) &&
        longest_pause(at_ + offset, at_ + offset) >= shortest_pause) {
        return Verdict::no_frame;
    }
    if (pauses == Pauses::prove_it) {
        return Verdict::frame;
    }
    const auto own = own_marker();
    if (pauses == Pauses::suggest_it) {
        // Here a small difference is enough, since it only leaves the choice to a later frame.
        const auto at_end = row_difference(own + period_);
        return !at_end                                              ? Verdict::needs_more
               : row_difference(own + offset) > *at_end * 5 / 4 + 2 ? Verdict::no_frame
                                                                    : Verdict::frame;
    }
    // If this frame has lost `offset` bytes, the next frame's false marker seems to end it.
    if (noisy_for_ > 0 && offset <= small_loss() && !holds(own + period_ + offset, marker())) {
        return bytes_fed() < own + period_ + offset + std::ssize(marker()) ? Verdict::needs_more
                                                                           : Verdict::no_frame;
    }
    // A loss makes the true marker come early. This frame is `early_by` bytes early, so a rival at
    // a smaller offset is nearer to where the true marker was due.
    const auto early_by = ((last_end_ - at_) % period_ + period_) % period_;
    // If this frame starts at a false marker that is k bytes into the pixels, its rival is the true
    // marker, k bytes before its end. The last frame may have had a false marker there too.
    const auto swapped = false_markers_.lower_bound(period_ - offset - small_loss());
    const bool may_be_swapped =
        swapped != false_markers_.end() && *swapped <= period_ - offset + small_loss();
    if (false_markers_.contains(offset) &&
        (early_by < std::min(offset, small_loss()) || !may_be_swapped)) {
        // This ends a run of shifted frames, if one has ever been let through. A marker of one
        // value is left out, since the edges of a white area would contradict every frame.
        const bool is_contradicted =
            !is_marker_one_value() && row_difference(own) && is_rougher(own + offset, own);
        return is_contradicted ? Verdict::no_frame : Verdict::frame;
    }
    // After a large loss `early_by` misleads, so it counts only for a few frames.
    if (settled_ && offset <= early_by && at_ < last_end_ + 8 * period_) {
        return Verdict::no_frame;
    }
    return judge_rival_by_neighbour(offset);
}

FrameFinder::Verdict FrameFinder::judge_rival_by_neighbour(Position offset)
{
    // A true marker has another one exactly a frame away, if no byte is lost between them. But
    // after a loss in this frame, the rival is the next frame's marker, which has come early. That
    // is likely near the end, and where the next frame's false marker then falls on this frame's
    // end. Only the frame after can show it. Near the start, the same holds the other way round.
    const auto own = own_marker();
    const auto ending = false_markers_.lower_bound(period_ - offset);
    const bool may_be_early =
        offset >= period_ - small_loss() ||
        (ending != false_markers_.end() && *ending <= period_ - offset + small_loss() / 8);
    const bool uses_frame_before = holds(own - period_, marker()) && !may_be_early;
    if (!uses_frame_before) {
        if (may_be_early && noisy_for_ > 0) {
            return Verdict::no_frame;
        }
        if (bytes_fed() < own + 2 * period_ + std::ssize(marker())) {
            return Verdict::needs_more;
        }
        if (!holds(own + 2 * period_, marker()) || offset <= small_loss()) {
            return Verdict::no_frame;
        }
    }
    if (!holds(own + offset + (uses_frame_before ? -period_ : period_), marker()) ||
        is_rougher(uses_frame_before ? own : own + period_, own + offset)) {
        return Verdict::frame;
    }
    has_seen_rival_ = true;
    return Verdict::no_frame;
}

ScanResult FrameFinder::take_frame()
{
    const auto first = at_ + std::ssize(layout_.start_marker);
    const auto pixels = between(first, first + layout_.size);
    auto result = arrivals_.result_at(at_, ScanResult::Kind::picture);
    result.picture.data.assign(pixels.begin(), pixels.end());
    noisy_for_ = std::max(noisy_for_ - 1, 0);
    sender_pauses_ =
        longest_pause(at_, at_) >= shortest_pause &&
        (follows_last_frame() || longest_pause(at_ + period_, at_ + period_) >= shortest_pause);
    settled_ = last_end_ = at_ += period_;
    is_at_start_ = has_dropped_frame_ = has_backlog_ = false;
    return result;
}

}  // namespace serialcam::serialraw
