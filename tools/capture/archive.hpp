// SPDX-License-Identifier: LGPL-2.1-or-later
//
// One camera's folder of saved pictures. Every call but the constructor is for a worker thread,
// since a disk can be slow. No file stays open between calls, so that the disk can be unmounted.

#pragma once

#include "protocol/base/bytes.hpp"
#include "tools/capture/pruner.hpp"

namespace serialcam::service {

class Archive {
public:
    /// Makes the folder if need be. Throws Error::Kind::invalid if it cannot be written. A folder
    /// that goes away may be a missing disk, so it is made again only if `is_named_by_us`.
    Archive(std::string path, bool is_named_by_us, std::optional<Retention> limits,
            Pruner::Warn warn);

    /// Removes what a killed run has left half written. Returns the time of the latest picture that
    /// is not after `now`.
    std::optional<Stamp> resume(Stamp now);
    /// Returns the file's path inside the folder. If the name is taken, the picture gets the next
    /// free millisecond. `stop` ends only the removal of old pictures. Throws Error.
    std::string save(ByteView jpeg, Stamp time, const Moment& now, const std::stop_token& stop);
    /// Removes the pictures that have grown too old. A failure is left for save() to report.
    void tidy(const Moment& now, const std::stop_token& stop);

private:
    /// Throws Error if the folder is gone, or its disk is no longer mounted.
    Descriptor open();
    /// Throws std::system_error.
    void prune(const Descriptor& folder, const Moment& now,
               const std::optional<Pruner::Coming>& coming, const std::stop_token& stop);

    std::string path_;
    bool is_named_by_us_;
    std::optional<Retention> limits_;
    Pruner::Warn warn_;
    /// Where the folder's disk was last mounted.
    std::string mount_point_;
    std::optional<Pruner> pruner_;
};

}  // namespace serialcam::service
