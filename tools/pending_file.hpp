// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Writes a file so that it is whole on the disk or absent, through a kill or a power cut.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/link/descriptor.hpp"

namespace serialcam::tool {

/// Throws std::system_error, with `errno`, unless `has_worked`.
void check_system_call(bool has_worked);

/// A file that gets its name only when it is complete. Until then it has no name at all, or a
/// hidden one on a file system such as FAT that needs one. All calls throw std::system_error.
class PendingFile {
public:
    /// `folder` must stay open. With `may_replace`, publish() replaces a file of the same name.
    explicit PendingFile(const Descriptor& folder, bool may_replace = false);
    ~PendingFile();
    PendingFile(const PendingFile&) = delete;
    PendingFile& operator=(const PendingFile&) = delete;

    /// Returns when the bytes are on the disk.
    void write(ByteView bytes) const;
    /// Returns false if the name is taken. Another may then be tried.
    [[nodiscard]] bool publish(const std::string& name) const;

    /// Whether `name` is one of the hidden names, which a killed program leaves behind.
    static bool is_hidden_name(std::string_view name);

private:
    [[nodiscard]] bool link_as(const char* name) const;

    int folder_;
    bool may_replace_;
    Descriptor file_;
    /// Empty for a file without a name.
    std::string hidden_name_;
};

/// Makes a new name in `folder` last through a power cut, where the file system can.
void flush_folder(int folder);

}  // namespace serialcam::tool
