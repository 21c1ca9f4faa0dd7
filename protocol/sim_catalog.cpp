// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim_catalog.hpp"

#include "protocol/devices/arducam/replay/replayer.hpp"
#include "protocol/devices/arducam/sim/simulator.hpp"
#include "protocol/devices/dc190/replay/replayer.hpp"
#include "protocol/devices/dc190/sim/simulator.hpp"
#include "protocol/devices/legacy/replay/replayer.hpp"
#include "protocol/devices/legacy/sim/simulator.hpp"
#include "protocol/devices/ov528/replay/replayer.hpp"
#include "protocol/devices/ov528/sim/simulator.hpp"
#include "protocol/devices/ptc/replay/replayer.hpp"
#include "protocol/devices/ptc/sim/simulator.hpp"
#include "protocol/devices/serialjpeg/replay/replayer.hpp"
#include "protocol/devices/serialjpeg/sim/simulator.hpp"
#include "protocol/devices/serialraw/sim/simulator.hpp"
#include "protocol/replay/replay_link.hpp"
#include "protocol/sim/sim_link.hpp"

namespace serialcam {
namespace {

/// Offers the connection to each device's replayer, in the order in which a probe pings them. One
/// that no device recognises gets the Replayer that knows no protocol.
std::unique_ptr<replay::Replayer> make_any_replayer(replay::RecordedConnection& recorded)
{
    for (const replay::ReplayerFactory make : {
             legacy::make_replayer,
             arducam::make_replayer,
             ptc::make_replayer,
             dc190::make_replayer,
             ov528::make_replayer,
             serialjpeg::make_replayer,
         }) {
        if (auto replayer = make(recorded)) {
            return replayer;
        }
    }
    return std::make_unique<replay::Replayer>(recorded);
}

std::unique_ptr<sim::Device> make_replay_device(sim::Port& port, sim::Options& options)
{
    return replay::make_replay(port, options, make_any_replayer);
}

}  // namespace

const sim::Models& simulators()
{
    // Users see this list in an error message, so the largest families come first.
    static const auto all = [] {
        sim::Models models;
        for (const auto& family : {
                 sim::ptc::models(),
                 sim::ov528::models(),
                 sim::arducam::models(),
                 sim::legacy::models(),
                 sim::dc190::models(),
                 sim::serialjpeg::models(),
                 sim::serialraw::models(),
             }) {
            models.insert(models.end(), family.begin(), family.end());
        }
        models.push_back({"replay", make_replay_device});
        return models;
    }();
    return all;
}

std::unique_ptr<Link> open_simulator(const DeviceString& device, Clock& clock,
                                     const std::shared_ptr<void>& earlier)
{
    if (device.target == "replay") {
        return replay::open_replay(device, make_any_replayer, clock);
    }
    return sim::open(device, simulators(), clock, std::static_pointer_cast<sim::Line>(earlier));
}

}  // namespace serialcam
