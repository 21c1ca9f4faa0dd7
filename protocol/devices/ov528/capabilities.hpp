// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds out which model of OV528 camera is connected, and which formats, baud rates and package
// size it has. The protocol has no version query, so commands are tried to see which are refused.

#pragma once

#include "protocol/devices/ov528/download.hpp"

namespace serialcam::ov528 {

struct Capabilities {
    /// Tries the commands. This changes the camera's mode and package size, and takes a small
    /// picture.
    static Capabilities detect(Exchange& exchange, Download& download);
    /// Sets the camera's package size, and falls back to 256 bytes if a larger one is refused.
    /// Returns the last reply.
    std::optional<Reply> negotiate_package_size(Exchange& exchange);

    [[nodiscard]] std::string model() const;
    [[nodiscard]] std::vector<Format> formats() const;
    /// The baud rates that this camera can be switched to, ascending.
    [[nodiscard]] std::vector<int> rates() const;
    /// Returns null if the camera lacks `format`.
    Mode* find(const Format& format);

    std::vector<Mode> modes;
    /// The modes that the camera accepts and does not make. formats() leaves them out.
    std::vector<Format> faked{};
    std::size_t package_size = largest_package;
    bool is_ucam = false;
    /// A uCAM-III: contrast, brightness and exposure can be set.
    bool has_tone = false;
};

/// A uCAM falls asleep after this long without a command.
inline constexpr std::chrono::seconds sleep_timeout{15};

/// Every rate that a camera can be set to, ascending.
const std::vector<int>& settable_rates();

}  // namespace serialcam::ov528
