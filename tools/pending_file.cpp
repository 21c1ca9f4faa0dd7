// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/pending_file.hpp"

#include "protocol/base/text.hpp"

#include <cstdio>
#include <fcntl.h>
#include <glib.h>
#include <linux/fs.h>
#include <sys/syscall.h>
#include <system_error>
#include <unistd.h>

namespace serialcam::tool {
namespace {

constexpr std::string_view hidden_prefix = ".serialcam-";
constexpr std::string_view hidden_suffix = ".part";

}  // namespace

void check_system_call(bool has_worked)
{
    if (!has_worked) {
        throw std::system_error{errno, std::generic_category()};
    }
}

void flush_folder(int folder)
{
    if (const Descriptor readable{openat(folder, ".", O_RDONLY | O_CLOEXEC)}; readable) {
        fsync(readable.get());
    }
}

PendingFile::PendingFile(const Descriptor& folder, bool may_replace)
    : folder_{folder.get()}, may_replace_{may_replace}
{
    constexpr int flags = O_WRONLY | O_CLOEXEC;
    // A file without a name gets one through /proc, and that cannot replace another file.
    if (!may_replace && access("/proc/self/fd", F_OK) == 0) {
        file_ = Descriptor{openat(folder_, ".", flags | O_TMPFILE, 0666)};
    }
    while (!file_) {
        hidden_name_ = concat(hidden_prefix, g_random_int(), hidden_suffix);
        const int opened = openat(folder_, hidden_name_.c_str(), flags | O_CREAT | O_EXCL, 0666);
        check_system_call(opened >= 0 || errno == EEXIST);
        file_ = Descriptor{opened};
    }
}

PendingFile::~PendingFile()
{
    if (!hidden_name_.empty()) {
        unlinkat(folder_, hidden_name_.c_str(), 0);
    }
}

bool PendingFile::is_hidden_name(std::string_view name)
{
    return name.starts_with(hidden_prefix) && name.ends_with(hidden_suffix);
}

void PendingFile::write(ByteView bytes) const
{
    while (!bytes.empty()) {
        const auto count = ::write(file_.get(), bytes.data(), bytes.size());
        check_system_call(count >= 0);
        bytes = bytes.subspan(count);
    }
    check_system_call(fsync(file_.get()) == 0);
}

bool PendingFile::link_as(const char* name) const
{
    const char* const hidden = hidden_name_.c_str();
    if (hidden_name_.empty()) {
        return linkat(AT_FDCWD, concat("/proc/self/fd/", file_.get()).c_str(), folder_, name,
                      AT_SYMLINK_FOLLOW) == 0;
    }
    if (may_replace_) {
        return renameat(folder_, hidden, folder_, name) == 0;
    }
    // musl has no renameat2() before 1.2.6, so this is the system call. An old kernel or a file
    // system such as NFS lacks RENAME_NOREPLACE. linkat() does not replace a file either.
    return syscall(SYS_renameat2, folder_, hidden, folder_, name, RENAME_NOREPLACE) == 0 ||
           ((errno == EINVAL || errno == ENOSYS) && linkat(folder_, hidden, folder_, name, 0) == 0);
}

bool PendingFile::publish(const std::string& name) const
{
    if (!link_as(name.c_str())) {
        check_system_call(errno == EEXIST);
        return false;
    }
    flush_folder(folder_);
    return true;
}

}  // namespace serialcam::tool
