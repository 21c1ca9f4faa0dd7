// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests that the Dimera driver gives an exact picture or an error when the line damages bytes or
// the camera restarts.

#include "protocol/devices/legacy/type.hpp"
#include "protocol/devices/legacy/wire.hpp"
#include "tests/support/property.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test::legacy_tests {
namespace {

using namespace legacy;

TEST(LegacyFaults, AnyScheduleEndsInAnExactPictureOrAReportedLoss)
{
    int exact = 0;
    expect_always(60, [&exact] {
        const auto mode = *rc::gen::element<std::string>("viewfinder", "stored", "thumbnails");
        auto schedule = concat(
            "dimera?size=320x240&batch=4&seed=", *rc::gen::inRange(0, 100000),
            "&break=", *rc::gen::arbitrary<bool>(),
            "&fail-49=", *rc::gen::element<std::string>("no", "no", "silent", "short", "sum"));
        for (const auto* const fault : {"lose", "add"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 100, 2000, 20000));
        }
        for (const auto* const fault : {"hold", "stall", "late", "reboot", "absurd"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 3, 20, 100));
        }
        Rig rig{device_type(), schedule, "mode=" + mode};
        const auto start = rig.clock.now();
        try {
            rig.open();
            const auto picture = rig.camera().capture(false).value();
            RC_ASSERT(rig.simulator.exposure_of(picture.data).has_value());
            ++exact;
        } catch (const Error& error) {
            RC_ASSERT(!error.is_permanent());
        }
        RC_ASSERT(rig.clock.now() - start < 1h);
    });
    EXPECT_GT(exact, 20);
}

TEST(LegacyFaults, EachMildFaultCostsNoStoredPicture)
{
    for (const auto* const fault : {"lose=3000", "add=3000", "flip=10000", "hold=5", "stall=8",
                                    "late=8", "absurd=4", "reboot=25", "lose=9000&add=9000"}) {
        for (const auto* const failure : {"no", "sum"}) {
            const auto model =
                concat("dimera?size=320x240&batch=4&seed=3&fail-49=", failure, "&", fault);
            SCOPED_TRACE(model);
            Rig rig{device_type(), model, "mode=stored"};
            rig.open();
            EXPECT_TRUE(rig.simulator.exposure_of(rig.camera().capture(true).value().data));
        }
    }
}

TEST(LegacyFaults, ARestartInMidDownloadNeverMixesInEmptyMemory)
{
    for (const auto* const mode : {"stored", "still"}) {
        for (const int after : {700, 1300, 6000}) {
            Rig rig{device_type(),
                    concat("dimera?size=320x240&load-time=2000&batch=8&outage=1&after=", after),
                    concat("mode=", mode)};
            rig.open();
            const auto picture = rig.camera().capture(true).value();
            EXPECT_TRUE(rig.simulator.exposure_of(picture.data)) << mode << after;
            EXPECT_GT(rig.simulator.exposure_of(picture.data).value().time,
                      rig.simulator.events("power-on").at(0).time);
        }
    }
}

TEST(LegacyFaults, ALineThatBothLosesAndAddsBytesIsReadTwice)
{
    const auto bytes_read = [](const std::string& faults) {
        Rig rig{device_type(), "dimera?size=640x480&batch=4&" + faults, "mode=stored"};
        rig.open();
        EXPECT_TRUE(rig.simulator.exposure_of(rig.camera().capture(true).value().data));
        return static_cast<double>(rig.context.counters.bytes) / (640 * 480);
    };
    EXPECT_LT(bytes_read("lose=10000"), 1.3);
    EXPECT_GT(bytes_read("lose=20000&add=20000"), 1.8);
}

TEST(LegacyFaults, BabbleInMidDownloadIsGivenUpQuickly)
{
    Rig rig{device_type(), "dimera?load-time=100&babble=true&after=3000", "mode=stored"};
    const auto start = rig.clock.now();
    rig.open();
    EXPECT_TRUE(contains(error_of([&] { rig.camera().capture(true); }).what(), "first-picture=0"));
    EXPECT_LT(rig.clock.now() - start, 10s);
}

}  // namespace
}  // namespace serialcam::test::legacy_tests
