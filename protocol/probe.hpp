// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Probe, which finds out which device is on a port and opens its driver, without a Session. The
// `serialcam` command and the device provider use it.

#pragma once

#include "protocol/catalog.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/first_contact.hpp"
#include "protocol/link/device_string.hpp"

#include <algorithm>

namespace serialcam {

/// Every size that the unit makes, once each and smallest first.
std::vector<std::string> sizes_of(const ProbeResult& result);

/// The port is opened only once, since opening resets an Arduino, and it is not shared. All work
/// happens on the caller's thread.
class Probe {
public:
    /// `values` are settings by name, with `device` among them. Those that only some device types
    /// have are checked once the type is known.
    Probe(Query values, Clock& clock, Listener& listener, const std::stop_token& stop);
    /// Leaves the device as it was found.
    ~Probe();
    Probe(const Probe&) = delete;
    Probe& operator=(const Probe&) = delete;

    /// Pings each device type in turn. Throws Error::Kind::silent if none answers.
    const DeviceType& identify(const std::optional<ProbeHint>& hint = {});
    /// What identify() has found on a serial line, for the next probe of the same port.
    [[nodiscard]] const std::optional<ProbeHint>& hint() const { return hint_; }
    /// Opens the driver for a device of this type. `defaults` are for settings that were not given.
    ProbeResult connect(const DeviceType& type, const Query& defaults = {});
    /// Finds every camera on an RS-485 bus. A device of a type without addresses is returned alone.
    std::vector<ProbeResult> scan_bus();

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
    std::optional<ProbeHint> hint_;
    std::unique_ptr<Driver> driver_;
};

}  // namespace serialcam
