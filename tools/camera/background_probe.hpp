// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds out which type of device is on a camera's port, off the main loop.

#pragma once

#include "tools/camera/config.hpp"

#include <thread>

namespace serialcam::service {

/// The time between two tries to reach a device.
inline constexpr Duration retry_pause = 2s;

/// Tries until a device answers, or the thread is stopped. The main loop calls `on_error` after
/// each try that fails, and `on_found` when the port is free again.
std::jthread probe_in_background(const CameraConfig& camera, bool uses_cache,
                                 std::function<void(const DeviceType&)> on_found,
                                 std::function<void(const Error&)> on_error);

}  // namespace serialcam::service
