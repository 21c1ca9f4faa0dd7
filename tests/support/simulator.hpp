// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A simulated line that a test can watch and disturb, with a log of what its devices did.

#pragma once

#include "protocol/catalog.hpp"
#include "protocol/sim/line.hpp"

namespace serialcam::test {

/// Options for the links that every device must work over.
inline const std::vector<std::string> slow_routes{
    "delay=60", "delay=100&jitter=20", "delay=300&pack=50",
    "pack=200", "delay=800",           "delay=1000&jitter=200&pack=200"};

/// Drivers and elements reach it as `sim:NAME`.
class Simulator {
public:
    /// `model` is what follows `sim:`, options and all.
    Simulator(const std::string& model, Clock& clock, const std::string& name = "cam");
    ~Simulator();

    sim::Line& line() { return *line_; }
    /// Makes `sim:NAME` reach this line from now on.
    void publish(const std::string& name);
    /// What the devices have done so far under `name`.
    std::vector<sim::Event> events(std::string_view name);
    /// The events named "command", in hex.
    std::vector<std::string> commands();
    /// The last exposure that gave exactly these bytes.
    std::optional<sim::Event> exposure_of(ByteView picture);
    /// Forgets all but the newest `keep` events.
    void forget(std::size_t keep = 0);
    /// Forgets all but the newest `keep` events of this name.
    void forget_all_but(std::string_view name, std::size_t keep);

private:
    std::shared_ptr<sim::Line> line_;
    std::mutex mutex_;
    std::deque<sim::Event> events_;
};

}  // namespace serialcam::test
