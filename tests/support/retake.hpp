// SPDX-License-Identifier: LGPL-2.1-or-later
//
// For replay tests: records a simulator, replays the recording, and compares the pictures.

#pragma once

#include "protocol/probe.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test {

/// What five captures of the format at `index` give: a picture, or nothing for a loss.
inline std::vector<Bytes> take_five(const DeviceType& type, const Query& values, bool probes,
                                    std::size_t index)
{
    VirtualClock clock;
    Listener listener;
    Probe probe{values, clock, listener, {}};
    const auto found = probe.connect(probes ? probe.identify() : type);
    auto& camera = dynamic_cast<Camera&>(probe.driver());
    camera.configure(found.formats.at(index));
    std::vector<Bytes> pictures(5);
    for (auto& picture : pictures) {
        try {
            picture = camera.capture(true).value().data;
        } catch (const Error& error) {
            EXPECT_EQ(error.kind(), Error::Kind::damaged) << error.what();
        }
    }
    return pictures;
}

/// Records a simulator in virtual time, and expects the replay to give the same.
inline void expect_replay(const DeviceType& type, const std::string& model, Query values,
                          bool probes, std::size_t index)
{
    const Folder folder;
    values["device"] = "sim:" + model;
    values["record"] = folder / "wire.txt";
    const auto live = take_five(type, values, probes, index);
    EXPECT_LT(std::ranges::count(live, Bytes{}), 5);
    values["device"] = "sim:replay?file=" + values.extract("record").mapped();
    EXPECT_TRUE(take_five(type, values, probes, index) == live);
}

}  // namespace serialcam::test
