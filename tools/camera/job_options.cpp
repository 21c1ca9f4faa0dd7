// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/job_options.hpp"

#include "protocol/base/owned.hpp"

#include <algorithm>
#include <filesystem>
#include <glib.h>

namespace serialcam::service {
namespace {

std::string absolute_path(const ConfigValue& option)
{
    option.refuse_empty();
    if (option.text.starts_with('~')) {
        throw not_allowed(option.name, option.text,
                          "a path without ~, which only a shell understands");
    }
    // Not the canonical path: a link may lead elsewhere later, as when a disk is changed.
    std::filesystem::path path;
    for (const auto& part : std::filesystem::absolute(option.text)) {
        if (part != "." && !part.empty()) {
            path /= part;
        }
    }
    return path;
}

std::string find_program(const ConfigValue& option)
{
    const Owned<char, g_free> found{g_find_program_in_path(option.text.c_str())};
    if (!found) {
        throw Error{Error::Kind::invalid, option.name, ": '", option.text,
                    "' is no program that can be run. Give the path of one, such as ./notify.sh, "
                    "with no arguments, and make it executable with chmod +x."};
    }
    return absolute_path({option.name, found.get()});
}

}  // namespace

const SettingsTable& job_options()
{
    using enum Setting::Type;
    static const SettingsTable table{
        {.name = "save", .label = "FOLDER", .blurb = "Save pictures in this folder", .type = text},
        {.name = "every",
         .label = "TIME",
         .blurb = "Save a picture this often by the clock, such as 30s or 10m (default: save each "
                  "picture)",
         .type = text},
        {.name = "keep",
         .label = "SIZE|AGE",
         .blurb = "Remove the oldest pictures beyond a size such as 20G or an age such as 30d; may "
                  "be given once for each",
         .type = text},
        {.name = "count",
         .label = "N",
         .blurb = "Stop saving after this many pictures",
         .range = {1, 2'000'000'000}},
        {.name = "on-event",
         .label = "PROGRAM",
         .blurb = "Run this for each event: saved, motion, light, lost, back and disk-full",
         .type = text},
        {.name = "power-command",
         .label = "PROGRAM",
         .blurb = "Run this with 'on' before the camera is needed, and with 'off' afterwards",
         .type = text},
    };
    return table;
}

bool JobOptions::set(const ConfigValue& option)
{
    if (option.name == "save") {
        folder = absolute_path(option);
    } else if (option.name == "every") {
        every = parse_interval(option.text);
    } else if (option.name == "keep") {
        keep = parse_retention(option.text, keep.value_or(Retention{}));
    } else if (option.name == "count") {
        count = number_of(find_setting(job_options(), "count").parse(option.text));
    } else if (option.name == "on-event") {
        event_program = find_program(option);
    } else if (option.name == "power-command") {
        power_program = find_program(option);
    } else {
        return false;
    }
    return true;
}

void JobOptions::fill_from(const JobOptions& defaults)
{
    const auto fill = [](auto& value, const auto& fallback) { value = value ? value : fallback; };
    fill(folder, defaults.folder);
    fill(event_program, defaults.event_program);
    fill(power_program, defaults.power_program);
    fill(every, defaults.every);
    fill(keep, defaults.keep);
    fill(count, defaults.count);
}

void JobOptions::refuse_saving_options(std::string_view owner) const
{
    if (every || keep || count) {
        throw Error{Error::Kind::invalid, owner,
                    every  ? "every"
                    : keep ? "keep"
                           : "count",
                    " needs a folder to save in. Add --save FOLDER, or save = FOLDER in the "
                    "configuration."};
    }
}

}  // namespace serialcam::service
