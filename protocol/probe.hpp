#pragma once

#include "protocol/catalog.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/link/device_string.hpp"

#include <algorithm>

namespace serialcam {

/// A device that has answered.
struct Finding {
    const Kind* kind = nullptr;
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

/// Finds out what is on a port, and then lends its driver. The port is opened once, since opening
/// resets an Arduino, and is not shared. All of it happens on the caller's thread.
class Probe {
public:
    /// `values` are settings by name, with `device` among them. Those of one kind of device only
    /// are checked once the kind is known.
    Probe(Query values, Clock& clock, Listener& listener, const std::stop_token& stop);
    /// Leaves the device as it was found.
    ~Probe();
    Probe(const Probe&) = delete;
    Probe& operator=(const Probe&) = delete;

    /// Greets each kind of device in turn. Throws Error::Kind::silent if none answers.
    const Kind& identify();
    /// Opens the driver for a device of this kind. `defaults` are for settings that were not given.
    Finding connect(const Kind& kind, const Query& defaults = {});
    /// Every PTC camera on the line, or else the one other device.
    std::vector<Finding> scan_bus();

    /// These two are for use after connect().
    [[nodiscard]] Driver& driver() { return *driver_; }
    [[nodiscard]] Context& context() { return context_; }

private:
    void close_driver();

    Query values_;
    std::stop_token stop_;
    /// Rebuilt in place for each driver, so that the context and its open link carry over.
    std::optional<Settings> settings_;
    Context context_;
    int found_baud_ = 0;
    std::unique_ptr<Driver> driver_;
};

}  // namespace serialcam
