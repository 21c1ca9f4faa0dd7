// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What the flags and the configuration file ask for: the server's options, and each camera's.

#pragma once

#include "protocol/driver/device_type.hpp"
#include "tools/camera/job_options.hpp"

namespace serialcam::service {

struct CameraConfig {
    /// The camera's name in URLs.
    std::string name{};
    /// Null if a probe is to find out.
    const DeviceType* type = nullptr;
    std::optional<Format> size{};
    /// Pictures a second, as a fraction. 0 is as fast as the line allows.
    std::pair<int, int> rate{0, 1};
    /// Properties of its element.
    std::vector<ConfigValue> settings{};
    JobOptions job{};
    /// Its folder is one that we named, inside a folder that was given for all cameras of a file.
    bool shares_folder = false;

    /// Sets `type`, `size`, `rate`, a job option or a property. Throws Error::Kind::invalid.
    void set(const ConfigValue& option);
    /// The last value given for a property, or an empty string.
    [[nodiscard]] std::string text(std::string_view property) const;
    [[nodiscard]] bool waits_for_device() const;
    /// Whether both are on one RS-485 bus. A simulator is shared only if it has `addresses`.
    [[nodiscard]] bool shares_port_with(const CameraConfig& other) const;
};

/// What the flags and the configuration file ask for.
struct Config {
    std::string listen = "127.0.0.1";
    int port = 8080;
    int rtsp_port = 8554;
    std::string password_file;
    std::string viewer_password_file;
    bool no_password = false;
    bool no_cache = false;
    bool on_demand = false;
    /// 0 is never.
    Duration stale_after{};
    std::string certificate;
    /// Empty if changes are not kept.
    std::string state_dir;
    /// Public names that a request's Host header may have, beside the machine's own name.
    std::vector<std::string> hosts;
    /// The sites that may watch, each as a browser writes it in an Origin header, or "*".
    std::vector<std::string> allowed_origins;
    /// For the cameras that give none of their own.
    JobOptions job;
    std::vector<CameraConfig> cameras;

    /// Sets one of the server's own options, or a job option. Throws Error::Kind::invalid.
    void set(const ConfigValue& option);
    /// Call it last. Gives each camera its job: `flags` come first, then its own options, and then
    /// `job`. Throws Error::Kind::invalid.
    void settle_jobs(const JobOptions& flags, bool is_from_file);
};

/// The server's own options, as flags and as keys of a configuration file.
const SettingsTable& server_options();

/// Parses a size such as "640x480". Throws Error::Kind::invalid.
Format parse_size(std::string_view text);

}  // namespace serialcam::service
