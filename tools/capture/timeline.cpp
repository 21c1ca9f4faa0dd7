// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/capture/timeline.hpp"

#include "protocol/base/text.hpp"
#include "tools/pending_file.hpp"

#include <algorithm>
#include <fcntl.h>
#include <unistd.h>

namespace serialcam::service {
namespace {

constexpr const char* timeline_file = ".serialcam-clock";
constexpr std::string_view timeline_heading = "serialcam-clock 1";
constexpr std::size_t max_spans = 1000;
/// A longer pause is taken for a jump of the clock, whatever the age limit.
constexpr Duration longest_pause = Day{90};

}  // namespace

Timeline::Timeline(const Descriptor& folder, std::optional<Duration> age_limit, const Moment& now)
    : age_limit_{age_limit}, advanced_at_{now.steady}
{
    read(folder);
    if (spans_.empty()) {
        const auto days = days_in(folder);
        const auto latest = latest_picture(folder);
        spans_ = {latest ? Span{days.front(), *latest} : Span{now.wall, now.wall}};
        return;
    }
    // The file is not written for each picture, so the pictures tell how far its last span went.
    auto& present = spans_.back();
    const auto latest = latest_picture(folder, [&](Stamp time) {
        return std::none_of(spans_.begin(), spans_.end() - 1,
                            [time](const Span& span) { return span.contains(time); });
    });
    present.last = std::max(present.last, latest.value_or(present.last));
}

void Timeline::read(const Descriptor& folder)
{
    const Descriptor file{
        openat(folder.get(), timeline_file, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC)};
    std::string text(max_spans * 40, '\0');
    text.resize(file ? std::max<ssize_t>(::read(file.get(), text.data(), text.size()), 0) : 0);
    const auto lines = split(text, '\n');
    if (lines.empty() || trimmed(lines.front()) != timeline_heading) {
        return;
    }
    constexpr auto latest_time = Duration::max() / 1ms;
    for (const auto& line : lines) {
        const auto words = split(trimmed(line), ' ');
        const auto first = words.size() == 2 ? parse_integer(words[0]) : std::nullopt;
        const auto last = words.size() == 2 ? parse_integer(words[1]) : std::nullopt;
        if (first && last && *first > -latest_time && *first <= *last && *last < latest_time) {
            spans_.push_back({Stamp{*first}, Stamp{*last}});
        }
    }
}

void Timeline::store(const Descriptor& folder)
{
    if (is_stored_) {
        return;
    }
    if (spans_.size() == 1) {
        unlinkat(folder.get(), timeline_file, 0);
    } else {
        auto text = concat(timeline_heading, "\n");
        for (const auto& span : spans_) {
            text += concat(span.first.count(), " ", span.last.count(), "\n");
        }
        const tool::PendingFile file{folder, true};
        file.write(as_bytes(text));
        std::ignore = file.publish(timeline_file);
    }
    is_stored_ = true;
}

bool Timeline::has_jumped(const Moment& now) const
{
    const auto last = spans_.back().last;
    if (now.wall < last - 1s) {
        return true;
    }
    // At a start, all the time since the latest picture is unexplained.
    const auto unexplained = now.wall - last - std::chrono::floor<Stamp>(now.steady - advanced_at_);
    if (spans_.size() > 1) {
        const auto before = spans_[spans_.size() - 2].last;
        if (unexplained > 1s && last < before && now.wall > before) {
            return true;  // A clock that had been set back is right again.
        }
    }
    // For a size limit alone, a step forward keeps the order, so it needs no span.
    return (age_limit_ || spans_.size() > 1) &&
           unexplained > std::chrono::floor<Stamp>(
                             std::min(age_limit_.value_or(longest_pause), longest_pause));
}

bool Timeline::advance(const Moment& now)
{
    const bool is_jump = has_jumped(now);
    if (is_jump) {
        spans_.push_back({now.wall, now.wall});
        is_stored_ = false;
    }
    if (spans_.size() > max_spans) {
        drop_oldest_span();
    }
    spans_.back().last = std::max(spans_.back().last, now.wall);
    advanced_at_ = now.steady;
    return is_jump;
}

void Timeline::note_picture(Stamp time)
{
    auto& present = spans_.back();
    present.last = time < present.last + 1s ? std::max(present.last, time) : present.last;
    if (time < present.first && time > present.first - 1h) {
        present.first = time;
        is_stored_ = is_stored_ && spans_.size() == 1;
    }
}

bool Timeline::is_in_oldest_span(Stamp time) const
{
    return std::none_of(spans_.begin() + 1, spans_.end(),
                        [time](const Span& span) { return span.contains(time); });
}

Stamp Timeline::age_of(Stamp time) const
{
    auto age = std::max(spans_.front().last - time, Stamp{});
    for (auto span = spans_.begin() + 1; span != spans_.end(); ++span) {
        age += span->last - span->first;
    }
    // Where the spans and the name disagree, believe the one that keeps the picture longer.
    const auto age_by_name = spans_.back().last - time;
    return age_by_name >= 0s ? std::min(age, age_by_name) : age;
}

bool Timeline::drop_oldest_span()
{
    if (spans_.size() == 1) {
        return false;
    }
    spans_.erase(spans_.begin());
    is_stored_ = false;
    return true;
}

}  // namespace serialcam::service
