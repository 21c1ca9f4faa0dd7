// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/capture/layout.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/base/text.hpp"

#include <algorithm>
#include <charconv>
#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

namespace serialcam::service {
namespace {

std::string date_text(Day day, std::string_view separator)
{
    const std::chrono::year_month_day date{std::chrono::sys_days{day}};
    return concat(zero_padded(int{date.year()}, 4), separator,
                  zero_padded(unsigned{date.month()}, 2), separator,
                  zero_padded(unsigned{date.day()}, 2));
}

/// The digits at a place in `name`, or 0. Callers check the result by making the name again.
int number_at(std::string_view name, std::size_t from, std::size_t count)
{
    int number = 0;
    if (from + count <= name.size()) {
        std::from_chars(name.data() + from, name.data() + from + count, number);
    }
    return number;
}

/// The date at the start of `name`, whose parts are `gap` characters apart.
Day date_at_start(std::string_view name, std::size_t gap)
{
    // Nanoseconds since 1970 last until 2262.
    const std::chrono::year year{std::clamp(number_at(name, 0, 4), 1900, 2200)};
    return std::chrono::sys_days{year / std::clamp(number_at(name, 4 + gap, 2), 1, 12) /
                                 number_at(name, 6 + 2 * gap, 2)}
        .time_since_epoch();
}

}  // namespace

std::string day_name(Day day)
{
    return date_text(day, "-");
}

std::string picture_name(Stamp time)
{
    const auto since_midnight = time - day_of(time);
    return concat(date_text(day_of(time), ""), "T", zero_padded(since_midnight / 1h, 2),
                  zero_padded(since_midnight / 1min % 60, 2),
                  zero_padded(since_midnight / 1s % 60, 2), ".",
                  zero_padded(since_midnight.count() % 1000, 3), "Z.jpg");
}

std::optional<Day> parse_day_name(std::string_view name)
{
    const auto day = date_at_start(name, 1);
    return day_name(day) == name ? std::optional{day} : std::nullopt;
}

std::optional<Stamp> parse_picture_name(std::string_view name)
{
    const Stamp time = date_at_start(name, 0) + number_at(name, 9, 2) * 1h +
                       number_at(name, 11, 2) * 1min + number_at(name, 13, 2) * 1s +
                       number_at(name, 16, 3) * 1ms;
    return picture_name(time) == name ? std::optional{time} : std::nullopt;
}

Descriptor open_folder(const std::string& path)
{
    return Descriptor{open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
}

Descriptor open_day(const Descriptor& folder, Day day)
{
    return Descriptor{openat(folder.get(), day_name(day).c_str(),
                             O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)};
}

void for_each_entry(const Descriptor& folder,
                    const std::function<void(const char* name, bool is_file)>& visit)
{
    const int copy = openat(folder.get(), ".", O_RDONLY | O_CLOEXEC);
    const Owned<DIR, closedir> listing{copy >= 0 ? fdopendir(copy) : nullptr};
    // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has this listing.
    while (const auto* const entry = listing ? readdir(listing.get()) : nullptr) {
        int type = entry->d_type;
        if (struct stat status{};
            type == DT_UNKNOWN && fstatat(copy, entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0) {
            type = IFTODT(status.st_mode);
        }
        if (type == DT_REG || type == DT_DIR) {
            visit(entry->d_name, type == DT_REG);
        }
    }
}

std::vector<Day> days_in(const Descriptor& folder)
{
    std::vector<Day> days;
    for_each_entry(folder, [&days](const char* name, bool is_file) {
        if (const auto day = parse_day_name(name); day && !is_file) {
            days.push_back(*day);
        }
    });
    std::ranges::sort(days);
    return days;
}

std::vector<Stamp> pictures_in(const Descriptor& folder, Day day)
{
    std::vector<Stamp> times;
    for_each_entry(open_day(folder, day), [&](const char* name, bool is_file) {
        if (const auto time = parse_picture_name(name); time && is_file && day_of(*time) == day) {
            times.push_back(*time);
        }
    });
    std::ranges::sort(times);
    return times;
}

std::optional<Stamp> latest_picture(const Descriptor& folder,
                                    const std::function<bool(Stamp)>& counts)
{
    for (auto days = days_in(folder); !days.empty(); days.pop_back()) {
        const auto times = pictures_in(folder, days.back());
        if (const auto found = std::find_if(times.rbegin(), times.rend(), counts);
            found != times.rend()) {
            return *found;
        }
    }
    return std::nullopt;
}

}  // namespace serialcam::service
