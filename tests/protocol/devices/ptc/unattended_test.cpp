// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests that the PTC driver tells darkness from a stuck camera, and spares the flash.

#include "tests/protocol/devices/ptc/ptc.hpp"
#include "tests/support/service.hpp"

namespace serialcam::test::ptc_tests {
namespace {

const std::string all_night = "size=160x120&night=100000000";

TEST(PtcDarkness, StreamsAtFullRateWithNoRemedy)
{
    for (const auto* const model :
         {"ptc06?", "ptc06?cold=true&", "vc0706?counter=true&", "ptc1m3?"}) {
        SCOPED_TRACE(model);
        // A caption gives the black picture some detail.
        Service service{"ptc",
                        model + all_night,
                        {.values = model == std::string{"ptc1m3?"} ? "osd-text=Gate" : ""}};
        service.run(55s);
        const auto& pictures = service.pictures;
        ASSERT_GT(pictures.size(), 100U);
        const auto usual = pictures[2].arrived_at - pictures[1].arrived_at;
        for (std::size_t i = 1; i < pictures.size(); ++i) {
            ASSERT_LT(pictures[i].arrived_at - pictures[i - 1].arrived_at, usual + 30ms);
        }
        EXPECT_EQ(service.resets, 0U);
        EXPECT_EQ(service.remedies() + service.warnings, "");
    }
}

TEST(PtcDarkness, ACameraThatNeedsARemedyAndStartsInTheDarkSeesTheDawn)
{
    for (const auto* const quirk : {"stale=300", "swapped-resume=true"}) {
        SCOPED_TRACE(quirk);
        Service service{"ptc", concat("ptc06?size=160x120&night=10000&", quirk), {}};
        service.run(130s);
        service.pictures.clear();
        service.run(10s);
        EXPECT_GT(service.pictures.size(), 5U);
        EXPECT_EQ(service.stale_pictures(), 0U);
        EXPECT_EQ(service.resets, 0U);
    }
}

TEST(PtcStuck, ItsFirstPictureIsNewAfterOneReset)
{
    // In the dark, only the frame counter shows it.
    for (const auto& model :
         {std::string{"ptc06?size=160x120"}, "vc0706?counter=true&" + all_night}) {
        SCOPED_TRACE(model);
        Ptc ptc{model + "&stuck=repeats&stuck-after=1"};
        ptc.rig.open();
        ptc.fresh();
        EXPECT_EQ(ptc.count("reset"), 1U);
        EXPECT_EQ(ptc.rig.warnings, "");
    }
}

TEST(PtcStuck, CoarseCompressionDoesNotHideIt)
{
    Ptc ptc{"ptc06?size=320x240&stuck=repeats&stuck-after=3"};
    ptc.rig.open();
    ptc.rig.set("compression=255");
    for (int i = 0; i < 4; ++i) {
        ptc.fresh();
    }
    EXPECT_EQ(ptc.count("reset"), 1U);
}

TEST(PtcStuck, APictureThatAResetDoesNotChangeGetsOneWarningAndOneResetAnHour)
{
    Service service{
        "ptc", "ptc06?file=" SOURCE_ROOT "/tests/fuzz/seeds/jpeg/bars.jpg", {.period = 10s}};
    service.run(150min);
    EXPECT_EQ(service.resets, 3U);
    EXPECT_TRUE(contains(service.warnings, "sends the same picture again"));
    EXPECT_EQ(std::ranges::count(service.warnings, '\n'), 1);
}

TEST(PtcStuck, OneThatSticksAgainAndAgainIsResetTenTimesAndThenOnceInAQuarterOfAnHour)
{
    Service service{
        "ptc", "ptc06?size=160x120&stuck=repeats&stuck-after=3&stuck-again=true", {.period = 5s}};
    service.run(10min);
    EXPECT_EQ(service.resets, 10U);
    EXPECT_TRUE(contains(service.warnings, "sends the same picture again"));
    service.run(30min);
    EXPECT_EQ(service.resets, 12U);
    EXPECT_EQ(service.stat("resets"), 12U);
}

TEST(PtcVersion, ThatIsGarbledUntilAResetGetsOne)
{
    Ptc ptc{"vc0706?size=160x120&garbled-version=true"};
    EXPECT_EQ(field<std::string>(ptc.rig.open(), "firmware"), "VC0703 1.00");
    ptc.fresh();
    EXPECT_EQ(ptc.count("reset"), 1U);
    EXPECT_EQ(ptc.remedies(), "garbled-version: reset");
}

TEST(PtcFlash, AMegapixelCameraThatIsSlowToChangeSizeIsNotReset)
{
    Ptc ptc{"ptc1m3?size=320x240&resize-time=5000"};
    ptc.rig.configure(jpeg_of(160, 120));
    EXPECT_EQ(ptc.fresh().format.width, 160);
    EXPECT_EQ(ptc.count("reset"), 0U);
}

TEST(PtcFlash, ASizeThatNeverTakesIsWrittenAgainOnlyThreeTimesADay)
{
    Ptc ptc{"ptc1m3?size=320x240&eeprom=false"};
    const auto ask = [&] {
        return std::string{error_of([&] { ptc.rig.configure(jpeg_of(160, 120)); }).what()};
    };
    for (int i = 0; i < 10; ++i) {
        EXPECT_TRUE(contains(ask(), "does not take the size 160x120"));
    }
    EXPECT_TRUE(contains(ask(), "To spare the flash"));
    EXPECT_EQ(ptc.count("flash-write"), 4U);
    EXPECT_EQ(ptc.count("reset"), 2U);
    ptc.rig.clock.sleep_until(ptc.rig.clock.now() + 8h, {});
    ask();
    ask();
    EXPECT_EQ(ptc.count("flash-write"), 5U);
}

TEST(PtcFlash, NewValuesAreNeverRefused)
{
    Ptc ptc{"spinel-3mp?size=160x120"};
    ptc.rig.open();
    for (int i = 0; i < 20; ++i) {
        ptc.rig.set(concat("brightness=", 100 + i % 2));
    }
    EXPECT_EQ(ptc.count("flash-write"), 20U);
    EXPECT_EQ(ptc.rig.context.counters.flash_writes, 20U);
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
