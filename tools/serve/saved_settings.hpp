// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The file in --state-dir that keeps what requests have changed on one camera. It also holds the
// camera's configuration as it was then, which shows what the user has edited since.
// docs/reference/server.md describes the format.

#pragma once

#include "tools/camera/config.hpp"

#include <mutex>

namespace serialcam::service {

/// Any thread may use it.
class SavedSettings {
public:
    /// Reads the camera's file. With an empty `folder`, nothing is read or kept. A damaged file is
    /// put aside with a warning. Throws Error if the folder cannot be written, or if the file is of
    /// a later version.
    SavedSettings(const std::string& folder, const CameraConfig& camera);

    /// Call it once, when the type of device is known. Returns the values by name, without those
    /// that have to give way to the configuration.
    Query restore(const DeviceType& type);
    /// Returns when `values` are on the disk, or that has failed.
    void add(const Query& values);
    /// Whether changes outlast the server.
    [[nodiscard]] bool works() const { return works_; }

private:
    void read();
    /// Call it with the lock held.
    void write();

    std::string path_;
    Query configured_;
    std::atomic<bool> works_;

    std::mutex mutex_;  ///< Guards all below.
    std::string type_;
    Query changed_;
    Query configured_before_;
};

}  // namespace serialcam::service
