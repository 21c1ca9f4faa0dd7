// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/capture/archive.hpp"

#include "protocol/base/error.hpp"
#include "tools/pending_file.hpp"

#include <filesystem>
#include <sys/stat.h>
#include <system_error>
#include <unistd.h>

namespace serialcam::service {
namespace {

/// The highest folder above `path` that is on the same file system.
std::string mount_point_of(const std::string& path)
{
    const auto device_of = [](const std::filesystem::path& folder) {
        struct stat status{};
        stat(folder.c_str(), &status);
        return status.st_dev;
    };
    std::error_code ignored;
    auto folder = std::filesystem::canonical(path, ignored);
    while (folder.has_relative_path() && device_of(folder.parent_path()) == device_of(folder)) {
        folder = folder.parent_path();
    }
    return folder;
}

Error cannot_save(Error::Kind kind, const std::string& path, const std::string& cause)
{
    return Error{kind, "Cannot save in ", path, ": ", cause, "."};
}

}  // namespace

Archive::Archive(std::string path, bool is_named_by_us, std::optional<Retention> limits,
                 Pruner::Warn warn)
    : path_{std::move(path)}, is_named_by_us_{is_named_by_us}, limits_{limits},
      warn_{std::move(warn)}
{
    if (std::error_code error; !std::filesystem::create_directories(path_, error) && error) {
        throw cannot_save(Error::Kind::invalid, path_, error.message());
    }
    try {
        const auto folder = open_folder(path_);
        tool::check_system_call(static_cast<bool>(folder));
        const tool::PendingFile trial{folder};
    } catch (const std::system_error& error) {
        // A full disk is no mistake in the command, and --keep may cure it.
        if (error.code().value() != ENOSPC && error.code().value() != EDQUOT) {
            throw cannot_save(Error::Kind::invalid, path_, error.code().message());
        }
    }
    mount_point_ = mount_point_of(path_);
}

Descriptor Archive::open()
{
    if (is_named_by_us_ &&
        mount_point_of(std::filesystem::path{path_}.parent_path()) == mount_point_) {
        mkdir(path_.c_str(), 0777);
    }
    auto folder = open_folder(path_);
    const auto cause =
        folder ? "" : system_message() + ". Mount its disk, or make the folder again";
    const auto mount_point = mount_point_of(path_);
    if (folder && mount_point == mount_point_) {
        return folder;
    }
    pruner_.reset();  // Another disk may come in its place.
    // An unmounted disk leaves an empty folder behind, and that is on the disk of the system.
    if (!folder || mount_point_.starts_with(mount_point == "/" ? "/" : mount_point + "/")) {
        throw cannot_save(Error::Kind::not_found, path_,
                          folder ? concat("nothing is mounted on ", mount_point_) : cause);
    }
    mount_point_ = mount_point;
    return folder;
}

std::optional<Stamp> Archive::resume(Stamp now)
{
    const auto folder = open_folder(path_);
    const auto remove_leftovers = [](const Descriptor& inside) {
        for_each_entry(inside, [&inside](const char* name, bool is_file) {
            if (is_file && tool::PendingFile::is_hidden_name(name)) {
                unlinkat(inside.get(), name, 0);
            }
        });
    };
    remove_leftovers(folder);
    if (const auto days = days_in(folder); !days.empty()) {
        remove_leftovers(open_day(folder, days.back()));
    }
    return latest_picture(folder, [now](Stamp time) { return time <= now; });
}

void Archive::prune(const Descriptor& folder, const Moment& now,
                    const std::optional<Pruner::Coming>& coming, const std::stop_token& stop)
{
    if (limits_ && !pruner_) {
        pruner_.emplace(folder, *limits_, now, warn_);
    }
    if (pruner_) {
        pruner_->prune(folder, now, coming, stop);
    }
}

void Archive::tidy(const Moment& now, const std::stop_token& stop)
try {
    prune(open(), now, std::nullopt, stop);
} catch (const std::runtime_error&) {
    return;
}

std::string Archive::save(ByteView jpeg, Stamp time, const Moment& now, const std::stop_token& stop)
try {
    const auto folder = open();
    prune(folder, now, {{time, std::ssize(jpeg)}}, stop);
    // A second round is for a name that is taken in the last millisecond of a day.
    for (;;) {
        const auto day = day_of(time);
        if (mkdirat(folder.get(), day_name(day).c_str(), 0777) == 0) {
            tool::flush_folder(folder.get());
        } else {
            tool::check_system_call(errno == EEXIST);
        }
        const auto inside = open_day(folder, day);
        tool::check_system_call(static_cast<bool>(inside));
        const tool::PendingFile file{inside};
        file.write(jpeg);
        for (; day_of(time) == day; time += 1ms) {
            if (file.publish(picture_name(time))) {
                if (pruner_) {
                    pruner_->note_saved(folder, {time, std::ssize(jpeg)});
                }
                return concat(day_name(day), "/", picture_name(time));
            }
        }
    }
} catch (const std::system_error& error) {
    throw cannot_save(Error::Kind::internal, path_, error.code().message());
}

}  // namespace serialcam::service
