// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/destination.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"
#include "tools/pending_file.hpp"

#include <cstdlib>
#include <fcntl.h>
#include <filesystem>
#include <sys/stat.h>
#include <system_error>

namespace serialcam::tool {
namespace {

Error already_exists(const std::string& path)
{
    return Error{Error::Kind::refused, path, " exists. Choose another name, or add --force."};
}

Error cannot_write(const std::string& path, const std::string& cause)
{
    return Error{Error::Kind::internal, "Cannot write ", path, ": ", cause, "."};
}

Descriptor open_folder_of(const std::string& path)
{
    const auto folder = std::filesystem::path{path}.replace_filename(".");
    const int opened = open(folder.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
    check_system_call(opened >= 0);
    return Descriptor{opened};
}

}  // namespace

Destination::Destination(std::string path, bool overwrite)
    : path_{std::move(path)}, overwrite_{overwrite}
{
    struct stat status{};
    if (path_.empty() || (stat(path_.c_str(), &status) == 0 && !S_ISREG(status.st_mode))) {
        throw Error{Error::Kind::invalid, "'", path_,
                    "' is not the name of an ordinary file. Give one such as picture.jpg."};
    }
    if (lstat(path_.c_str(), &status) == 0 && !overwrite_) {
        throw already_exists(path_);
    }
    // What is replaced is the file that a link leads to, as with cp.
    if (const Owned<char, std::free> real{realpath(path_.c_str(), nullptr)}; real) {
        path_ = real.get();
    } else if (errno != ENOENT) {
        throw cannot_write(path_, system_message());
    }
    try {
        const auto folder = open_folder_of(path_);
        const PendingFile trial{folder, overwrite_};
    } catch (const std::system_error& error) {
        throw cannot_write(path_, error.code().message());
    }
}

void Destination::save(ByteView bytes) const
try {
    const auto folder = open_folder_of(path_);
    const PendingFile file{folder, overwrite_};
    file.write(bytes);
    if (!file.publish(std::filesystem::path{path_}.filename())) {
        throw already_exists(path_);
    }
} catch (const std::system_error& error) {
    throw cannot_write(path_, error.code().message());
}

}  // namespace serialcam::tool
