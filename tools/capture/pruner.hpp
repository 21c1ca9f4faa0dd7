// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Keeps a folder of pictures within --keep, by removing the oldest. It holds one sum for each day
// and the names of one day, so a save costs the same however many pictures there are.

#pragma once

#include "tools/camera/quantities.hpp"
#include "tools/capture/timeline.hpp"

#include <deque>
#include <map>
#include <set>

namespace serialcam::service {

class Pruner {
public:
    using Warn = std::function<void(const std::string&)>;

    Pruner(const Descriptor& folder, const Retention& limits, const Moment& now, Warn warn);

    /// A picture that is about to be written.
    struct Coming {
        Stamp time;
        std::int64_t bytes;
    };
    /// Removes what is too old, and what is in the way of `coming`. The first call reads the whole
    /// folder. `stop` ends the work early. Throws std::system_error.
    void prune(const Descriptor& folder, const Moment& now, const std::optional<Coming>& coming,
               const std::stop_token& stop);
    /// Call it when that picture has been written.
    void note_saved(const Descriptor& folder, const Coming& picture);

private:
    struct DaySum {
        std::int64_t bytes = 0;
        /// Its folder's time of change. If that differs, somebody else has been at work there.
        std::optional<Duration> changed_at{};
    };

    /// Counts the days that are new or have changed.
    void recount(const Descriptor& folder, const std::stop_token& stop);
    void recount_day(const Descriptor& folder, Day day);
    void note_own_change(const Descriptor& folder, Day day, std::int64_t added_bytes);
    std::optional<Stamp> oldest(const Descriptor& folder);
    void remove_oldest(const Descriptor& folder);

    Retention limits_;
    Warn warn_;
    Timeline timeline_;
    std::map<Day, DaySum> days_;
    /// It stays 0 without a size limit.
    std::int64_t total_bytes_ = 0;
    std::optional<Duration> folder_changed_at_;
    Time counted_at_;
    /// The oldest pictures, all of one day.
    std::deque<Stamp> next_to_go_;
    /// Days whose pictures we may not remove.
    std::set<Day> protected_days_;
};

}  // namespace serialcam::service
