// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/destination.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"
#include "protocol/link/descriptor.hpp"

#include <cstdio>
#include <fcntl.h>
#include <filesystem>
#include <glib.h>
#include <linux/fs.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace serialcam::tool {
namespace {

Error already_exists(const std::string& path)
{
    return Error{Error::Kind::refused, path, " exists. Choose another name, or add --force."};
}

Error cannot_write(const std::string& path)
{
    return Error{Error::Kind::internal, "Cannot write ", path, ": ", system_message(), "."};
}

/// A hidden file beside `path`, which is gone afterwards unless it has been renamed.
class TemporaryFile {
public:
    explicit TemporaryFile(const std::string& path)
        : name_{std::filesystem::path{path}.replace_filename(".serialcam-XXXXXX")},
          file_{g_mkstemp_full(name_.data(), O_WRONLY | O_CLOEXEC, 0666)}
    {
        if (!file_) {
            throw cannot_write(path);
        }
    }
    ~TemporaryFile() { unlink(name_.c_str()); }
    TemporaryFile(const TemporaryFile&) = delete;
    TemporaryFile& operator=(const TemporaryFile&) = delete;

    [[nodiscard]] bool write(ByteView bytes) const
    {
        while (!bytes.empty()) {
            const auto count = ::write(file_.get(), bytes.data(), bytes.size());
            if (count < 0) {
                return false;
            }
            bytes = bytes.subspan(count);
        }
        return fsync(file_.get()) == 0;
    }

    [[nodiscard]] bool rename_to(const std::string& path, bool overwrite) const
    {
        if (overwrite) {
            return std::rename(name_.c_str(), path.c_str()) == 0;
        }
        // musl has no renameat2() before 1.2.6, so this is the system call. An old kernel or a file
        // system such as NFS lacks RENAME_NOREPLACE. link() does not replace a file either.
        return syscall(SYS_renameat2, AT_FDCWD, name_.c_str(), AT_FDCWD, path.c_str(),
                       RENAME_NOREPLACE) == 0 ||
               ((errno == EINVAL || errno == ENOSYS) && link(name_.c_str(), path.c_str()) == 0);
    }

private:
    std::string name_;
    Descriptor file_;
};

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
        throw cannot_write(path_);
    }
    const TemporaryFile trial{path_};
}

void Destination::save(ByteView bytes) const
{
    const TemporaryFile temporary{path_};
    if (!temporary.write(bytes) || !temporary.rename_to(path_, overwrite_)) {
        throw errno == EEXIST ? already_exists(path_) : cannot_write(path_);
    }
}

}  // namespace serialcam::tool
