// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests that a wire recording of a Dimera replays with the same pictures, even to a host that asks
// for them differently.

#include "protocol/devices/legacy/type.hpp"
#include "protocol/devices/legacy/wire.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

#include <utility>

namespace serialcam::test::legacy_tests {
namespace {

struct Captured {
    std::vector<Bytes> pictures;
    std::uint64_t retries = 0;
    int losses = 0;
};

/// Takes `count` pictures from `device`, and reconnects as a session would.
Captured capture_from(const std::string& device, const std::string& values, std::size_t count)
{
    Rig rig{legacy::device_type(), "dimera", values};
    rig.settings.set("device", device);
    Captured captured;
    for (bool is_open = false; captured.pictures.size() < count && captured.losses < 3;) {
        try {
            if (!std::exchange(is_open, true)) {
                rig.open();
                rig.camera().configure(rig.camera().formats().back());
            }
            captured.pictures.push_back(rig.camera().capture(true).value().data);
        } catch (const Error& error) {
            EXPECT_FALSE(error.is_permanent()) << error.what();
            captured.losses += error.kind() == Error::Kind::damaged ? 0 : 1;
            is_open = error.kind() == Error::Kind::damaged;
        }
    }
    captured.retries = rig.context.counters.retries;
    return captured;
}

TEST(LegacyReplay, GivesTheRecordedPicturesWithTheRecordedDamage)
{
    for (const auto& [options, mode, count] :
         {std::tuple{"lose=4000&hold=6", "viewfinder", 12},
          {"add=4000&padding=before&fail-29=silent", "viewfinder", 12},
          {"echo=true&delay=300&lose=2000", "viewfinder", 8},
          {"identity=false&break=false&baud=38400&lose=4000", "viewfinder", 8},
          {"after=1500&outage=2500", "viewfinder", 12},
          {"lose=5000", "thumbnails", 3},
          {"lose=20000&fail-49=sum", "stored", 2},
          {"after=4000&outage=1", "stored", 1},
          {"after=4000&outage=2500", "stored", 1},
          {"after=9000&outage=1&light=400", "still", 1}}) {
        SCOPED_TRACE(options);
        const Folder folder;
        const auto values = concat("mode=", mode);
        const auto recorded = capture_from(concat("sim:dimera?size=320x240&batch=4&", options),
                                           concat(values, "&record=", folder / "r.txt"), count);
        ASSERT_EQ(std::ssize(recorded.pictures), count);
        EXPECT_GT(recorded.retries + recorded.losses, 0U);
        const auto played = capture_from("sim:replay?file=" + folder / "r.txt", values, count);
        EXPECT_TRUE(played.pictures == recorded.pictures);
        EXPECT_EQ(played.losses, recorded.losses);
        EXPECT_EQ(played.retries > 0, recorded.retries > 0 && mode != std::string{"still"});
    }
}

TEST(LegacyReplay, ServesAHostThatAsksInOtherWays)
{
    const Folder folder;
    const auto replay = "sim:replay?file=" + folder / "r.txt";
    const auto views = capture_from("sim:dimera?light=900", "record=" + folder / "r.txt", 3);
    EXPECT_TRUE(capture_from(replay, "auto-exposure=false&exposure=100", 3).pictures ==
                views.pictures);

    // Recorded by rows and at a higher rate; played from the second picture on, at the first rate.
    const Folder other;
    const auto stored = capture_from("sim:dimera?size=320x240&batch=4&fail-49=sum",
                                     "mode=stored&max-baud=460800&record=" + other / "r.txt", 2);
    EXPECT_TRUE(capture_from("sim:replay?file=" + other / "r.txt", "mode=stored&first-picture=1", 1)
                    .pictures == std::vector<Bytes>{stored.pictures.at(1)});
}

}  // namespace
}  // namespace serialcam::test::legacy_tests
