// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests that random mixes of line faults and camera quirks give either exact pictures or an error
// that names the cause.

#include "protocol/devices/ptc/type.hpp"
#include "tests/protocol/devices/ptc/ptc.hpp"
#include "tests/support/property.hpp"

#include <glib.h>
#include <random>

namespace serialcam::test::ptc_tests {
namespace {

TEST(PtcFaults, AnyScheduleEndsInAnExactPictureOrAReportedLoss)
{
    int exact = 0;
    expect_always(60, [&exact] {
        const auto model = *rc::gen::element<std::string>("vc0706", "ptc06", "ptc1m3");
        auto schedule = concat(model, "?size=160x120&seed=", *rc::gen::inRange(0, 100000));
        for (const auto* const fault : {"lose", "add", "flip"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 300, 3000, 20000));
        }
        for (const auto* const fault : {"hold", "stall", "late", "reboot", "absurd", "motion"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 0, 0, 8, 40, 200));
        }
        Rig rig{ptc::device_type(), schedule, "verify=reread"};
        try {
            rig.open();
            const auto picture = rig.camera().capture(false).value();
            RC_ASSERT(rig.simulator.exposure_of(picture.data).has_value());
            ++exact;
        } catch (const Error& error) {
            RC_ASSERT(!error.is_permanent());
        }
    });
    EXPECT_GT(exact, 15);
}

TEST(PtcFaults, FlippedBitsStartTheSecondReadingAndKeepItGoing)
{
    for (int seed = 1; seed <= 4; ++seed) {
        Rig rig{ptc::device_type(), concat("ptc06?size=160x120&flip=10000&seed=", seed)};
        rig.open();
        // Far more than the 256 KB after which a clean line is trusted again.
        for (int count = 0, since_retry = 0; since_retry < 120; ++count) {
            ASSERT_LT(count, 200) << "No picture failed to decode.";
            const auto picture = rig.camera().capture(true).value();
            if (rig.context.counters.retries > 0 && since_retry++ > 0) {
                ASSERT_TRUE(rig.simulator.exposure_of(picture.data)) << seed << ", " << count;
            }
        }
    }
}

TEST(PtcFaults, ABrokenPictureOnACleanLineStartsNoSecondReading)
{
    Ptc ptc{"ptc06?size=160x120&stuck=garbage&stuck-after=3"};
    ptc.rig.open();
    for (int i = 0; i < 5; ++i) {
        ptc.fresh();
    }
    ASSERT_GT(ptc.rig.context.counters.retries, 0U);
    const std::uint64_t before = ptc.rig.context.counters.bytes;
    const auto size = ptc.capture().data.size();
    EXPECT_LT(ptc.rig.context.counters.bytes - before, size * 5 / 4);
}

TEST(PtcFaults, AnyMixOfQuirksGivesFreshExactPicturesOrNamesItsCause)
{
    const int mixes = g_getenv("SERIALCAM_LONG") != nullptr ? 3000 : 120;
    int named = 0;
    for (int seed = 1; seed <= mixes; ++seed) {
        std::mt19937 random{static_cast<unsigned>(seed)};
        const auto one_of = [&](const std::vector<std::string>& choices) {
            return choices[random() % choices.size()];
        };
        const auto model = one_of({"vc0706", "ptc06", "ptc1m3", "linksprite-2mp", "spinel-3mp"});
        auto mix = concat(model, "?size=320x240&seed=", seed, "&quirks=", one_of({"none", "all"}));
        for (const auto& quirk : std::vector<std::vector<std::string>>{
                 {"cold=true", "cold=true&boot=3500", "cold=true&deaf=true"},
                 {"tells-version=false", "version=ACME 1.0"},
                 {"tells-size=false"},
                 {"eeprom=false"},
                 {"live-size=false"},
                 {"stale=50", "stale=350", "swapped-resume=true"},
                 {"capture-time=800", "capture-time=2400"},
                 {"length-time=600", "encoding-time=600", "resume-time=300", "guard=15"},
                 {"crc=right", "crc=wrong"},
                 {"stuck=refuses", "stuck=empty&stuck-after=3", "stuck=mute&stuck-after=1",
                  "stuck=garbage&stuck-after=4", "stuck=repeats&stuck-after=1",
                  "stuck=repeats&stuck-after=3&stuck-for=1500"},
                 {"busy=4", "motion=5", "hold=15", "lose=6000"},
                 {"echo=true", "batch=16", "delay=100&jitter=20", "delay=300&pack=50"},
                 {"night=1000000", "night=1000000&counter=true",
                  "night=9000&night-after=6000&night-time=1500"},
                 {"garbled-version=true", "counter=true", "resize-time=4000"}}) {
            mix += random() % 4 == 0 ? "&" + one_of(quirk) : "";
        }
        // An older Putal has no command to be woken by.
        mix += model != "ptc1m3" && random() % 4 == 0 ? "&asleep=true" : "";
        SCOPED_TRACE(mix);
        const auto has = [&](const char* option) { return mix.find(option) != std::string::npos; };
        const bool megapixel = model == "ptc1m3" || model == "spinel-3mp";
        const bool cannot_store = has("eeprom=false") || model == "linksprite-2mp";
        // A LinkSprite's banner is so short that at another rate it may leave no byte.
        const auto* const wire = model == "linksprite-2mp" ? "RX" : "the camera's RX";
        const auto* const cause = has("deaf") ? wire
                                  : cannot_store && (megapixel || has("live-size=false"))
                                      ? "does not take the size 160x120"
                                      : nullptr;
        // In the dark, only a frame counter shows a camera that repeats its picture.
        const bool may_repeat = has("night=") && !has("counter=true") &&
                                (has("stale=") || has("swapped") || has("stuck=repeats"));
        Ptc ptc{mix};
        const auto start = ptc.rig.clock.now();
        try {
            ptc.rig.configure(jpeg_of(160, 120));
            for (int i = 0; i < 4; ++i) {
                EXPECT_EQ(ptc.fresh(!may_repeat).format.width, 160);
            }
            EXPECT_EQ(cause, nullptr);
            EXPECT_EQ(ptc.rig.warnings, "");
        } catch (const Error& error) {
            EXPECT_TRUE(contains(error.what(), cause != nullptr ? cause : "no error"));
            ++named;
        }
        EXPECT_LE(ptc.count("flash-write"), 1U);
        EXPECT_LE(ptc.count("reset"), 1U + has("stuck=") + has("garbled"));
        EXPECT_LT(to_seconds(ptc.rig.clock.now() - start), 150);
    }
    EXPECT_LT(named, mixes / 3);
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
