// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ov528/download.hpp"

namespace serialcam::ov528 {

/// What one camera can do. There is no version to ask for, so all of it is found by trying.
struct Capabilities {
    /// Changes the camera's mode and package size, and takes a small picture.
    static Capabilities detect(Exchange& exchange, Download& download);
    /// Sets the camera's package size, a smaller one if it refuses. Returns its last reply.
    std::optional<Reply> negotiate_package_size(Exchange& exchange);

    [[nodiscard]] std::string model() const;
    [[nodiscard]] std::vector<Format> formats() const;
    /// Those that it can be switched to, ascending.
    [[nodiscard]] std::vector<int> rates() const;
    /// Null if it has no such mode.
    Mode* find(const Format& format);

    std::vector<Mode> modes;
    std::size_t package_size = largest_package;
    bool is_ucam = false;
    /// A uCAM-III: contrast, brightness and exposure can be set.
    bool has_tone = false;
};

/// How long a uCAM stays awake with nothing to do.
inline constexpr std::chrono::seconds sleep_timeout{15};

/// Every rate that a camera can be set to, ascending.
const std::vector<int>& settable_rates();

}  // namespace serialcam::ov528
