// SPDX-License-Identifier: LGPL-2.1-or-later
//
// DeviceType, through which the elements, the command and the probe know one family of devices: its
// name, settings, actions, driver and probe hooks. Each devices/NAME/type.cpp fills one in.

#pragma once

#include "protocol/driver/probe_hooks.hpp"
#include "protocol/image/picture.hpp"

#include <set>

namespace serialcam {

struct DeviceType;

/// An action that an element offers as a signal of the same name.
struct ActionType {
    std::string name{};
    std::string blurb{};
    std::vector<Setting> parameters{};
};

/// A device that has answered a probe.
struct ProbeResult {
    const DeviceType* type = nullptr;
    /// Its `camera-info`.
    Fields info{};
    /// What it makes by itself. Empty for a device that sends no pictures.
    std::vector<Format> formats{};
    /// The properties that its element needs, beside `device`.
    Query properties{};
    /// 0 behind a gateway whose rate is not known.
    int baud = 0;
    bool controls_line = true;
};

/// Hints that `serialcam probe` prints with a ProbeResult.
struct Advice {
    /// Sizes that other settings give, and how to get them.
    std::vector<Format> other_formats{};
    std::string modes{};
    /// How to get pictures faster, on a link whose rate is ours to set.
    std::string faster{};
};

struct DeviceType {
    /// "ptc": also the URI scheme.
    std::string name{};
    /// The element that drives it.
    std::string element{};
    SettingsTable settings{};
    std::vector<ActionType> actions{};
    std::unique_ptr<Driver> (*make_driver)(Context&) = nullptr;
    /// False for settings under which a camera hands over stored pictures.
    bool (*is_live)(const Settings&) = [](const Settings&) { return true; };
    /// Whether a unit's `camera-info` shows that it lacks a setting.
    bool (*lacks)(const Fields& info, const Setting&) = [](const Fields&, const Setting&) {
        return false;
    };

    ProbeHooks probe_hooks{};
    /// Whether a probe assumes this device type for any device on SPI.
    bool is_on_spi = false;
    /// For devices that share a bus: the addresses in use at the first of `rates` that has any.
    std::set<int> (*sweep)(Context&, std::vector<int> rates) = nullptr;
    Advice (*advise)(const ProbeResult&) = [](const ProbeResult&) { return Advice{}; };
    /// The settings under which it takes one good picture of `size`, which may be empty.
    Query (*snapshot_settings)(std::string_view size) = [](std::string_view) { return Query{}; };
};

}  // namespace serialcam
