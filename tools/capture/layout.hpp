// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The names in a folder of saved pictures, such as 2026-12-24/20261224T101000.042Z.jpg, and reading
// such a folder. This is a stored format: see docs/reference/capture.md. Only ordinary files and
// folders with exactly these names count, and no link is followed.

#pragma once

#include "protocol/link/descriptor.hpp"

#include <functional>
#include <optional>
#include <vector>

namespace serialcam::service {

/// Both count from 1970, in UTC.
using Stamp = std::chrono::milliseconds;
using Day = std::chrono::days;

inline Day day_of(Stamp time)
{
    return std::chrono::floor<Day>(time);
}

std::string day_name(Day day);
std::string picture_name(Stamp time);
std::optional<Day> parse_day_name(std::string_view name);
std::optional<Stamp> parse_picture_name(std::string_view name);

/// These return a closed Descriptor if they fail, and leave the cause in `errno`.
Descriptor open_folder(const std::string& path);
Descriptor open_day(const Descriptor& folder, Day day);

/// Calls `visit` for each name in `folder`, with whether it is an ordinary file, or else a folder.
void for_each_entry(const Descriptor& folder,
                    const std::function<void(const char* name, bool is_file)>& visit);
/// Both are sorted.
std::vector<Day> days_in(const Descriptor& folder);
std::vector<Stamp> pictures_in(const Descriptor& folder, Day day);

/// The latest picture for which `counts` is true.
std::optional<Stamp> latest_picture(
    const Descriptor& folder,
    const std::function<bool(Stamp)>& counts = [](Stamp) { return true; });

}  // namespace serialcam::service
