// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the OV528 driver on faulty lines, and with random mixes of camera quirks.

#include "protocol/devices/ov528/type.hpp"
#include "tests/support/property.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test::ov528_tests {
namespace {

std::string any_ov528()
{
    using namespace rc::gen;
    return concat(*element<std::string>("c328", "ucam-iii", "grove"),
                  "?seed=", *rc::gen::inRange(0, 100000), "&syncs=", *element(1, 6, 25, 60),
                  "&spare-syncs=", *element(0, 1),
                  "&nak-state=", *element<std::string>("none", "padding", "reset"),
                  "&snapshot-time=", *element(0, 0, 150, 900),
                  "&early=", *element<std::string>("nak", "silence", "wait", "spoil"),
                  "&again=", *element<std::string>("repeat", "repeat", "nak", "next"),
                  "&largest-package=", *element(256, 512), "&stray=", *element(0, 1, 600),
                  "&deaf=", *element(0, 1), "&ignore-unknown=", *element(0, 1),
                  "&echo=", *element(0, 0, 1), "&batch=", *element(1, 16));
}

TEST(Ov528Faults, AnyMixOfQuirksLosesNoPicture)
{
    expect_always(60, [] {
        auto unit = concat(any_ov528(), "&stuck=", *rc::gen::element(0, 0, 1),
                           "&night=", *rc::gen::element(0, 1000000));
        // A camera that loses a picture that is asked for too soon is given only a second.
        unit += contains(unit, "spoil") ? "" : "&night-time=3000";
        RC_LOG(unit);
        Rig rig{ov528::device_type(), unit};
        rig.open();
        rig.configure(rig.camera().formats().at(2));
        for (int i = 0; i < 3; ++i) {
            RC_ASSERT(rig.simulator.exposure_of(rig.camera().capture(true)->data).has_value());
        }
    });
}

TEST(Ov528Faults, AnyScheduleEndsInAnExactPictureOrAReportedLoss)
{
    int exact = 0;
    expect_always(60, [&exact] {
        auto schedule = concat(any_ov528(), *rc::gen::element<std::string>("&lose=", "&add="),
                               *rc::gen::element(0, 200, 2000, 20000));
        for (const auto* const fault : {"hold", "stall", "late", "reboot", "absurd"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 10, 100));
        }
        // A raw picture is checked only by its length, which stays right if one byte is added and
        // another is held back.
        const bool can_cancel = contains(schedule, "add=2") && contains(schedule, "hold=1");
        const bool is_raw =
            !schedule.starts_with("grove") && !can_cancel && *rc::gen::element(false, false, true);
        RC_LOG(schedule);
        Rig rig{ov528::device_type(), schedule};
        bool is_connected = false;
        for (int i = 0; i < 6; ++i) {
            const auto start = rig.clock.now();
            try {
                if (!is_connected) {
                    rig.open();
                    rig.configure(is_raw ? Format{Encoding::gray8, 80, 60}
                                         : rig.camera().formats().at(2));
                    is_connected = true;
                }
                RC_ASSERT(rig.simulator.exposure_of(rig.camera().capture(true)->data).has_value());
                ++exact;
            } catch (const Error& error) {
                RC_ASSERT(!error.is_permanent());
                is_connected = is_connected && error.kind() == Error::Kind::damaged;
            }
            RC_ASSERT(to_seconds(rig.clock.now() - start) < 120);
        }
    });
    // About half of the 360 captures cannot succeed: one byte in 200 is lost, or the camera
    // restarts every ten packages. The random choices depend on the compiler.
    EXPECT_GT(exact, 120);
}

TEST(Ov528Faults, APackageSizeIsAgreedThoughItsFirstRefusalWasLost)
{
    for (int seed = 1; seed <= 40; ++seed) {
        Rig rig{ov528::device_type(), concat("c328?largest-package=256&hold=10&seed=", seed)};
        for (int i = 0; i < 3; ++i) {
            try {
                rig.configure({Encoding::jpeg, 80, 64});
                rig.camera().capture(true);
            } catch (const Error& error) {
                EXPECT_FALSE(contains(error.what(), "no such package size")) << seed;
            }
        }
    }
}

TEST(Ov528Faults, AVeryNoisyLineGetsSmallerPackages)
{
    Rig rig{ov528::device_type(), "c328?quirks=none&lose=120"};
    rig.configure({Encoding::jpeg, 160, 128});
    int exact = 0;
    for (int i = 0; i < 10; ++i) {
        try {
            exact += rig.simulator.exposure_of(rig.camera().capture(true)->data) ? 1 : 0;
        } catch (const Error& error) {
            ASSERT_EQ(error.kind(), Error::Kind::damaged) << error.what();
        }
    }
    EXPECT_GE(exact, 5);
    EXPECT_TRUE(contains(rig.context.remedies.text(), "damage: packages of"));
}

}  // namespace
}  // namespace serialcam::test::ov528_tests
