// SPDX-License-Identifier: LGPL-2.1-or-later
//
// DeviceType, through which the elements, the command and the probe know one family of devices: its
// name, settings, actions, driver and probe hooks. Each devices/NAME/type.cpp fills one in.

#pragma once

#include "protocol/driver/probe_hooks.hpp"
#include "protocol/image/exif.hpp"

#include <set>

namespace serialcam {

struct DeviceType;

/// An action that an element offers, as a signal of the same name unless `is_command`.
struct ActionType {
    std::string name{};
    std::string blurb{};
    std::vector<Setting> parameters{};
    /// The element takes it as a line of text, through its `command` and `query` signals.
    bool is_command = false;
    /// It may do lasting harm, so an HTTP request may not run it.
    bool trusted_only = false;
    /// A unit that lacks the setting of this name lacks the action too.
    std::string needs{};
};

/// What is known of a connected unit.
struct Unit {
    /// Its `camera-info`.
    Fields info{};
    /// The picture size that is asked of it.
    Format size{};
    /// Returns the value of one of its settings, as text.
    std::function<std::string(std::string_view)> setting{};
};

/// The values of a setting that one unit takes, for a user interface.
struct Offer {
    Range range{};
    std::vector<Choice> choices{};
    /// If not empty, the only numbers of `range` that it takes.
    std::vector<std::int64_t> numbers{};
    /// False if the setting makes no difference in the unit's present mode.
    bool has_effect = true;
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
    /// `offer` starts with all the values of the setting. This removes those that `unit` refuses.
    void (*narrow)(const Unit& unit, const Setting&, Offer& offer) = [](const Unit&, const Setting&,
                                                                        Offer&) {};

    ProbeHooks probe_hooks{};
    /// Whether a probe assumes this device type for any device on SPI.
    bool is_on_spi = false;
    /// For devices that share a bus: the addresses in use at the first of `rates` that has any.
    std::set<int> (*sweep)(Context&, std::vector<int> rates) = nullptr;
    Advice (*advise)(const ProbeResult&) = [](const ProbeResult&) { return Advice{}; };
    /// The settings under which it takes one good picture of `size`, which may be empty.
    Query (*snapshot_settings)(std::string_view size) = [](std::string_view) { return Query{}; };
    /// Who makes the `model` that `camera-info` gives.
    std::string (*maker_of)(std::string_view model) = [](std::string_view) {
        return std::string{"Unknown"};
    };

    /// The tags of a picture from the unit whose `camera-info` is `info`. A stored picture was
    /// taken at an unknown time, and gets none.
    [[nodiscard]] ExifTags exif_tags(const Fields& info, const Settings& values,
                                     Duration unix_time) const
    {
        const auto model = value_of<std::string>(info, "model");
        return {.unix_time = is_live(values) ? std::optional{unix_time} : std::nullopt,
                .make = maker_of(model),
                .model = model};
    }
};

}  // namespace serialcam
