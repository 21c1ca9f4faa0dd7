// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Asks udev for serial and SPI ports, and watches them come and go, for the device provider. In a
// build without GUdev it finds no ports.

#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace serialcam::gst {

/// The ports that a udev rule has marked as ours.
std::vector<std::string> tagged_ports();

struct PortEvent {
    /// False if the port was removed.
    bool present;
    /// The kernel's name for it: /dev/ttyUSB0.
    std::string node;
    bool tagged;
};

/// Reports serial ports that come and go, from a thread of its own, for as long as it lives.
class Hotplug {
public:
    explicit Hotplug(std::function<void(const PortEvent&)> report);
    ~Hotplug();

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace serialcam::gst
