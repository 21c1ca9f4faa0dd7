// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/capture/pruner.hpp"

#include "protocol/base/text.hpp"
#include "tools/pending_file.hpp"

#include <algorithm>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utility>

namespace serialcam::service {
namespace {

/// How soon we notice that somebody has removed pictures from the middle of the folder.
constexpr Duration recount_interval = 1h;

std::optional<struct stat> status_of(const Descriptor& folder, const std::string& name)
{
    struct stat status{};
    return fstatat(folder.get(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW) == 0
               ? std::optional{status}
               : std::nullopt;
}

std::optional<Duration> time_of_change(const Descriptor& folder, const std::string& name)
{
    const auto status = status_of(folder, name);
    return status ? std::optional{status->st_mtim.tv_sec * 1s + status->st_mtim.tv_nsec * 1ns}
                  : std::nullopt;
}

}  // namespace

Pruner::Pruner(const Descriptor& folder, const Retention& limits, const Moment& now, Warn warn)
    : limits_{limits}, warn_{std::move(warn)}, timeline_{folder, limits.age, now}
{
}

void Pruner::recount(const Descriptor& folder, const std::stop_token& stop)
{
    const auto changed_at = time_of_change(folder, ".");
    std::set<Day> days;
    for (const auto day : days_in(folder)) {
        days.insert(day);
    }
    for (const auto& known : days_) {
        days.insert(known.first);
    }
    for (const auto day : days) {
        if (stop.stop_requested()) {
            return;
        }
        recount_day(folder, day);
    }
    folder_changed_at_ = changed_at;
}

void Pruner::recount_day(const Descriptor& folder, Day day)
{
    const auto changed_at = time_of_change(folder, day_name(day));
    auto& sum = days_[day];
    if (std::exchange(sum.changed_at, changed_at) != changed_at) {
        if (!next_to_go_.empty() && day <= day_of(next_to_go_.front())) {
            next_to_go_.clear();
        }
        total_bytes_ -= std::exchange(sum.bytes, 0);
        const auto inside = open_day(folder, day);
        for (const auto time : limits_.bytes ? pictures_in(folder, day) : std::vector<Stamp>{}) {
            const auto status = status_of(inside, picture_name(time));
            sum.bytes += status ? status->st_size : 0;
        }
        total_bytes_ += sum.bytes;
    }
    if (!changed_at) {
        days_.erase(day);
    }
}

void Pruner::note_own_change(const Descriptor& folder, Day day, std::int64_t added_bytes)
{
    auto& sum = days_[day];
    sum.bytes += limits_.bytes ? added_bytes : 0;
    total_bytes_ += limits_.bytes ? added_bytes : 0;
    sum.changed_at = time_of_change(folder, day_name(day));
    if (folder_changed_at_) {
        folder_changed_at_ = time_of_change(folder, ".");
    }
}

void Pruner::note_saved(const Descriptor& folder, const Coming& picture)
{
    timeline_.note_picture(picture.time);
    note_own_change(folder, day_of(picture.time), picture.bytes);
}

std::optional<Stamp> Pruner::oldest(const Descriptor& folder)
{
    do {
        for (auto day = days_.begin(); next_to_go_.empty() && day != days_.end(); ++day) {
            if (!protected_days_.contains(day->first)) {
                std::ranges::copy_if(
                    pictures_in(folder, day->first), std::back_inserter(next_to_go_),
                    [this](Stamp time) { return timeline_.is_in_oldest_span(time); });
            }
        }
    } while (next_to_go_.empty() && timeline_.drop_oldest_span());
    return next_to_go_.empty() ? std::nullopt : std::optional{next_to_go_.front()};
}

void Pruner::remove_oldest(const Descriptor& folder)
{
    const auto day = day_of(next_to_go_.front());
    const auto name = picture_name(next_to_go_.front());
    recount_day(folder, day);
    if (next_to_go_.empty()) {
        return;  // Somebody has changed that day's folder, so the caller looks again.
    }
    next_to_go_.pop_front();
    const auto inside = open_day(folder, day);
    const auto status = status_of(inside, name);
    if (status && S_ISREG(status->st_mode) && unlinkat(inside.get(), name.c_str(), 0) == 0) {
        note_own_change(folder, day, -status->st_size);
    } else if ((status && !S_ISREG(status->st_mode)) || errno == ENOENT) {
        days_[day].changed_at.reset();  // Somebody has removed or replaced the file.
        recount_day(folder, day);
    } else {
        tool::check_system_call(errno == EACCES || errno == EPERM);
        warn_(concat("Cannot remove ", day_name(day), "/", name,
                     ", so that day is kept. Check who owns it."));
        protected_days_.insert(day);
        next_to_go_.clear();
    }
    // This fails, as it should, for a folder that still holds anything.
    if (next_to_go_.empty() && unlinkat(folder.get(), day_name(day).c_str(), AT_REMOVEDIR) == 0) {
        note_own_change(folder, day, -days_[day].bytes);
        days_.erase(day);
    }
}

void Pruner::prune(const Descriptor& folder, const Moment& now, const std::optional<Coming>& coming,
                   const std::stop_token& stop)
{
    if (timeline_.advance(now)) {
        next_to_go_.clear();
    }
    if (folder_changed_at_ != time_of_change(folder, ".") ||
        now.steady >= counted_at_ + recount_interval) {
        counted_at_ = now.steady;
        recount(folder, stop);
    }
    if (coming) {
        timeline_.note_picture(coming->time);
        recount_day(folder, day_of(coming->time));
    }
    // The size limit removes only for a new picture, so that it never leaves the folder empty.
    const auto is_too_large = [&] {
        return coming && limits_.bytes && total_bytes_ + coming->bytes > *limits_.bytes;
    };
    while (!stop.stop_requested() && (limits_.age || is_too_large())) {
        const auto time = oldest(folder);
        const bool is_too_old = time && limits_.age &&
                                timeline_.age_of(*time) > std::chrono::floor<Stamp>(*limits_.age);
        if (!time || (!is_too_old && !is_too_large())) {
            break;
        }
        remove_oldest(folder);
    }
    timeline_.store(folder);
}

}  // namespace serialcam::service
