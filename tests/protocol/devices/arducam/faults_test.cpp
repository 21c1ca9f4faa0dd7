// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests that a faulty line or board gives the Arducam driver an exact picture or a reported loss.

#include "protocol/devices/arducam/type.hpp"
#include "tests/support/property.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test::arducam_tests {
namespace {

constexpr Format small{Encoding::jpeg, 128, 128};

TEST(ArducamFaults, AnyScheduleEndsInAnExactPictureOrAReportedLoss)
{
    int exact = 0;
    expect_always(80, [&exact] {
        // A lost and an added byte in one picture hide each other, so it is one or the other.
        auto schedule = concat(
            "arducam-5mp?seed=", *rc::gen::inRange(0, 100000), "&sdk=", *rc::gen::element(2, 3),
            "&zephyr=", *rc::gen::element(0, 1), *rc::gen::element<std::string>("&lose=", "&add="),
            *rc::gen::element(0, 200, 5000, 50000));
        for (const auto* const fault : {"hold", "stall", "late", "reboot", "absurd", "cut"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 4, 30));
        }
        schedule += concat("&night=1000000&night-time=", *rc::gen::element(0, 1200),
                           "&night-after=", *rc::gen::element(0, 3000, 1000000));
        const auto format = *rc::gen::element(small, small, Format{Encoding::yuy2, 96, 96});
        const bool stream = *rc::gen::element(false, true);
        RC_LOG(schedule);
        Rig rig{arducam::device_type(), schedule};
        bool connected = false;
        for (int i = 0; i < 6; ++i) {
            const auto start = rig.clock.now();
            try {
                if (!connected) {
                    rig.open();
                    rig.configure(format);
                    connected = true;
                }
                const auto picture = rig.camera().capture(stream).value();
                RC_ASSERT(rig.simulator.exposure_of(picture.data).has_value());
                ++exact;
            } catch (const Error& error) {
                RC_ASSERT(!error.is_permanent());
                connected = connected && error.kind() == Error::Kind::damaged;
            }
            RC_ASSERT(to_seconds(rig.clock.now() - start) < 60);
        }
    });
    EXPECT_GT(exact, 150);
}

TEST(ArducamFaults, ABadPictureCostsNoOther)
{
    for (const std::string fault : {"cut=4", "absurd=4"}) {
        for (const bool stream : {false, true}) {
            Rig rig{arducam::device_type(), "arducam-5mp?junk=2&" + fault};
            rig.configure(small);
            int lost = 0;
            for (int i = 0; i < 30; ++i) {
                try {
                    ASSERT_TRUE(rig.simulator.exposure_of(rig.camera().capture(stream)->data));
                } catch (const Error& error) {
                    ASSERT_EQ(error.kind(), Error::Kind::damaged) << error.what();
                    ++lost;
                }
            }
            EXPECT_GT(lost, 0);
            // Each exposure was returned or reported, but for one that may be under way.
            EXPECT_LE(rig.simulator.events("exposure").size(), 31U) << fault << stream;
        }
    }
}

TEST(ArducamFaults, ABoardThatReallySendsMegabytesIsStoppedOrGivenUpOn)
{
    Rig rig{arducam::device_type(), "arducam-5mp?absurd=1&flood=1"};
    rig.configure(small);
    const auto start = rig.clock.now();
    for (const bool stream : {true, false}) {
        EXPECT_TRUE(contains(error_of([&] { rig.camera().capture(stream); }).what(),
                             "at 128x128 the limit is 28672"));
    }
    // Only opening the port again, which restarts the board, ends a single picture.
    EXPECT_EQ(error_of([&] { rig.camera().capture(false); }).kind(), Error::Kind::link);
    EXPECT_LT(rig.clock.now() - start, 5s);
}

}  // namespace
}  // namespace serialcam::test::arducam_tests
