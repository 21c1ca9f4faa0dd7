// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/arrivals.hpp"

#include <algorithm>

namespace serialcam::replay {

Time Arrivals::Run::due(std::size_t index) const
{
    return start + each * static_cast<std::int64_t>(index);
}

std::size_t Arrivals::Run::count_due_by(Time time) const
{
    if (time < start) {
        return 0;
    }
    return each > 0s ? std::min<std::size_t>((time - start) / each + 1, bytes.size())
                     : bytes.size();
}

void Arrivals::add(Bytes bytes, Time start, Duration length)
{
    if (!bytes.empty()) {
        size_ += bytes.size();
        const auto each = length / std::ssize(bytes);
        runs_.push_back({std::move(bytes), start, each});
    }
}

std::size_t Arrivals::take(std::span<std::uint8_t> into, Time now)
{
    std::size_t count = 0;
    while (count < into.size() && next_due() <= now) {
        const auto& run = runs_.front();
        const auto more = std::min(run.count_due_by(now) - taken_, into.size() - count);
        std::ranges::copy(ByteView{run.bytes}.subspan(taken_, more), into.subspan(count).begin());
        count += more;
        taken_ += more;
        if (taken_ == run.bytes.size()) {
            runs_.pop_front();
            taken_ = 0;
        }
    }
    size_ -= count;
    return count;
}

void Arrivals::drop_later_than(Time time)
{
    while (last_due() > time) {
        auto& run = runs_.back();
        const auto had = runs_.size() == 1 ? taken_ : 0;
        const auto kept = std::max(run.count_due_by(time), had);
        size_ -= run.bytes.size() - kept;
        run.bytes.resize(kept);
        if (kept == had) {
            runs_.pop_back();
            taken_ -= had;
        }
    }
}

void Arrivals::make_due_by(Time time)
{
    for (auto& run : runs_) {
        run.start = std::min(run.start, time);
        run.each = {};
    }
}

Time Arrivals::next_due() const
{
    return runs_.empty() ? never : runs_.front().due(taken_);
}

std::optional<Time> Arrivals::last_due() const
{
    return runs_.empty() ? std::nullopt
                         : std::optional{runs_.back().due(runs_.back().bytes.size() - 1)};
}

}  // namespace serialcam::replay
