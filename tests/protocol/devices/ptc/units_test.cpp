// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the PTC driver against unusual cameras: ones that give no version, repeat pictures, hang,
// answer slowly or have a CRC.

#include "tests/protocol/devices/ptc/ptc.hpp"

#include <glib.h>

namespace serialcam::test::ptc_tests {
namespace {

TEST(PtcUnits, ALinkSprite2MPIsFoundAtItsOwnRatesAndTakesEverySize)
{
    for (const int baud : {115200, 128000, 256000}) {
        Ptc ptc{concat("linksprite-2mp?baud=", baud)};
        EXPECT_EQ(field<std::string>(ptc.rig.open(), "model"), "LS-Y201-2MP");
        EXPECT_EQ(ptc.rig.context.channel.baud(), baud);
        const auto formats = ptc.rig.camera().formats();
        EXPECT_EQ(formats.size(), 7U);
        for (const auto& format : baud == 256000 ? formats : std::vector{formats.back()}) {
            ptc.rig.configure(format);
            EXPECT_EQ(ptc.fresh().format, format);
        }
        EXPECT_EQ(ptc.times_sent("56 00 31") + ptc.times_sent("56 00 26"), 0);
    }
}

TEST(PtcUnits, ALinkSprite2MPThatLooksLikeAVgaCameraStillChangesSizeAndKeepsItsRate)
{
    Ptc ptc{"linksprite-2mp?size=160x120&baud=38400", "max-baud=115200"};
    for (const auto& format : {jpeg_of(320, 240), jpeg_of(800, 600)}) {
        ptc.rig.configure(format);
        EXPECT_EQ(ptc.fresh().format, format);
    }
    EXPECT_EQ(ptc.times_sent("56 00 24"), 0);
    EXPECT_TRUE(contains(ptc.rig.warnings, "Set model=vc0706"));

    Ptc named{"linksprite-2mp?size=160x120&tells-version=true", "model=linksprite-2mp"};
    named.rig.configure(jpeg_of(800, 600));
    EXPECT_EQ(named.fresh().format.width, 800);
}

TEST(PtcUnits, AUnitThatTellsNoVersionWorksOnABadLineAndSpeedsUpOnceNamed)
{
    Ptc ptc{"vc0706?size=160x120&tells-version=false&lose=3000&hold=20",
            "model=vc0706&max-baud=115200"};
    EXPECT_EQ(field<std::string>(ptc.rig.open(), "firmware"), "unknown");
    EXPECT_EQ(ptc.rig.context.channel.baud(), 115200);
    for (int i = 0; i < 10; ++i) {
        ptc.fresh();
    }
}

TEST(PtcUnits, AnUnknownVersionIsJudgedByItsPictures)
{
    Ptc ptc{"ptc1m3?size=1280x720&version=ACME 2.0&baud=921600"};
    EXPECT_TRUE(field<bool>(ptc.rig.open(), "has-overlay"));
    ptc.rig.configure(jpeg_of(1024, 768));
    EXPECT_EQ(ptc.fresh().format.width, 1024);
}

TEST(PtcUnits, AMegapixelUnitThatPassesForALinkSpriteHasItsSizeStored)
{
    for (const auto* const version : {"version=VC0703 1.00", "tells-version=false"}) {
        SCOPED_TRACE(version);
        Ptc ptc{concat("ptc1m3?size=1024x768&baud=921600&", version)};
        for (const auto& format : {jpeg_of(320, 240), jpeg_of(1280, 720)}) {
            ptc.rig.configure(format);
            EXPECT_EQ(ptc.fresh().format, format);
        }
        EXPECT_EQ(ptc.count("flash-write"), 2U);
    }
}

TEST(PtcUnits, WithoutAnEepromTheSizeIsSetLiveAndStoredOnlyOnce)
{
    Ptc ptc{"vc0706?eeprom=false"};
    for (const int width : {160, 320}) {
        ptc.rig.configure(jpeg_of(width, width * 3 / 4));
        EXPECT_EQ(ptc.fresh().format.width, width);
    }
    EXPECT_EQ(ptc.times_sent("56 00 31"), 1);
    EXPECT_EQ(ptc.remedies(), "size-not-taken: live size");

    ptc.rig.driver->perform({"reset"});
    EXPECT_EQ(ptc.fresh().format.width, 320);
}

TEST(PtcUnits, AStalePictureIsNeverFreshAndItsCureIsLearnt)
{
    for (const auto& [model, cure] : {std::pair{"vc0706?stale=60", "pause"},
                                      {"ptc06?stale=300", "longer pause"},
                                      {"ptc1m3?stale=300", "longer pause"},
                                      {"ptc06?stale=300&delay=100", "longer pause"},
                                      {"vc0706?swapped-resume=true", "other resume"},
                                      {"ptc06?stuck=repeats&stuck-after=3", "reset"}}) {
        SCOPED_TRACE(model);
        Ptc ptc{concat(model, "&size=160x120")};
        ptc.rig.open();
        ptc.rig.set("compression=140");
        for (int i = 0; i < 4; ++i) {
            ptc.fresh();
        }
        ptc.rig.simulator.forget();
        for (int i = 0; i < 4; ++i) {
            EXPECT_LT(ptc.fresh().data.size(), 3000U);
        }
        EXPECT_EQ(ptc.times_sent("56 00 36 01 00"), 4);
        EXPECT_TRUE(contains(ptc.remedies(), concat("stale-picture: ", cure)));
        EXPECT_EQ(ptc.rig.warnings, "");
    }
}

TEST(PtcUnits, APictureThatNothingChangesStreamsAtFullSpeedWithOneWarning)
{
    Ptc ptc{"ptc06?delays=false&file=" SOURCE_ROOT "/tests/fuzz/seeds/jpeg/bars.jpg"};
    ptc.rig.open();
    ptc.capture();
    ptc.capture();
    const auto start = ptc.rig.clock.now();
    const auto length = ptc.rig.context.channel.wire_time(ptc.capture().data.size());
    EXPECT_LT(ptc.rig.clock.now() - start, length + 30ms);
    EXPECT_TRUE(contains(ptc.rig.warnings, "sends the same picture again"));
    EXPECT_EQ(std::ranges::count(ptc.rig.warnings, '\n'), 1);
}

TEST(PtcUnits, ASlowStarterASleeperAndASlowShutterAllGivePictures)
{
    for (const auto* const model :
         {"spinel-3mp?cold=true", "spinel-3mp?asleep=true", "vc0706?asleep=true",
          "ptc1m3?capture-time=800", "ptc1m3?capture-time=2400&length-time=600",
          "ptc06?capture-time=900&resume-time=700"}) {
        SCOPED_TRACE(model);
        Ptc ptc{concat(model, "&size=160x120")};
        ptc.rig.open();
        ptc.fresh();
        ptc.fresh();
        EXPECT_EQ(ptc.count("reset"), 0U);
        EXPECT_EQ(ptc.rig.context.counters.retries, 0U);
    }
}

TEST(PtcUnits, AUnitThatMissesAPromptCommandIsGivenItsPause)
{
    for (const auto* const model : {"ptc06?guard=5", "ptc1m3?guard=60&echo=true"}) {
        Ptc ptc{concat(model, "&size=160x120")};
        ptc.rig.open();
        ptc.fresh();
        const auto retries = ptc.rig.context.counters.retries.load();
        ptc.fresh();
        EXPECT_EQ(ptc.rig.context.counters.retries, retries) << model;
        EXPECT_TRUE(contains(ptc.remedies(), "missed-command: pause"));
    }
}

TEST(PtcUnits, ABadStateIsEndedByOneReset)
{
    for (const auto* const state : {"refuses", "empty", "mute", "garbage"}) {
        for (const int after : {0, 2}) {
            SCOPED_TRACE(concat(state, " after ", after));
            Ptc ptc{concat("ptc06?size=160x120&stuck=", state, "&stuck-after=", after)};
            ptc.rig.open();
            for (int i = 0; i < 3; ++i) {
                ptc.fresh();
            }
            EXPECT_EQ(ptc.count("reset"), 1U);
            EXPECT_EQ(ptc.remedies(), "no-picture: reset");
        }
    }
}

TEST(PtcUnits, ANoisyLineIsNoReasonToReset)
{
    // A second reading mends nearly every picture on the first line, and not on the second.
    int lost = 0;
    for (const auto* const noise : {"flip=600", "flip=100"}) {
        Ptc ptc{concat("ptc06?size=160x120&", noise)};
        ptc.rig.open();
        for (int i = 0; i < 90; ++i) {
            try {
                ptc.rig.camera().capture(true);
            } catch (const Error&) {
                ++lost;
            }
        }
        EXPECT_EQ(ptc.count("reset"), 0U) << noise;
    }
    EXPECT_GT(lost, 5);
}

TEST(PtcUnits, AUnitThatWasLeftHungIsReset)
{
    for (const auto* const model : {"vc0706", "ptc06", "ptc1m3"}) {
        SCOPED_TRACE(model);
        Ptc ptc{concat(model, "?size=160x120&stuck=silent")};
        ptc.rig.open();
        ptc.fresh();
        EXPECT_EQ(ptc.count("reset"), 1U);
        EXPECT_EQ(ptc.remedies(), "no-reply: reset");
    }
}

TEST(PtcUnits, AUnitThatFallsSilentIsSentOneReset)
{
    Ptc ptc{"ptc06?size=160x120&stuck=silent&stuck-after=2"};
    ptc.rig.open();
    ptc.fresh();
    EXPECT_EQ(error_of([&] { ptc.capture(); }).kind(), Error::Kind::silent);
    // It may only be slow, so the first searches send no reset.
    for (const auto end = ptc.rig.clock.now() + 4s; ptc.rig.clock.now() < end;) {
        error_of([&] { ptc.rig.open(); });
    }
    EXPECT_EQ(ptc.count("reset"), 0U);
    ptc.rig.clock.sleep_until(ptc.rig.clock.now() + 2s, {});
    ptc.rig.open();
    ptc.fresh();
    EXPECT_EQ(ptc.count("reset"), 1U);
}

TEST(PtcUnits, TheUsersCompressionIsNamedWhenItOverflows)
{
    Ptc ptc{"vc0706?baud=115200"};
    ptc.rig.open();
    ptc.rig.set("compression=5");
    EXPECT_TRUE(contains(error_of([&] { ptc.fresh(); }).what(), "compression=5: it overflows"));
    EXPECT_TRUE(contains(ptc.rig.warnings, "Raise compression"));
    EXPECT_EQ(ptc.count("reset"), 0U);
}

TEST(PtcUnits, ACameraThatHearsNothingHasItsWireNamed)
{
    for (const auto* const model : {"vc0706?", "ptc06?", "ptc1m3?", "ptc06?echo=true&"}) {
        Ptc ptc{concat(model, "deaf=true&cold=true")};
        EXPECT_TRUE(contains(error_of([&] { ptc.rig.open(); }).what(), "to the camera's RX"))
            << model;
    }
}

TEST(PtcUnits, ALoneCameraTellsItsAddress)
{
    Ptc ptc{"spinel-3mp?address=9&asleep=false&baud=38400"};
    EXPECT_TRUE(contains(error_of([&] { ptc.rig.open(); }).what(), "Set address=9."));
}

TEST(PtcCrc, MendsFlippedBitsAtNearlyFullSpeed)
{
    const std::string model = "ptc1m3?size=320x240&crc=right&delays=false";
    Ptc clean{model};
    EXPECT_TRUE(field<bool>(clean.rig.open(), "has-crc"));
    EXPECT_GE(clean.line_share(5), 0.98);

    // SERIALCAM_LONG makes it the 10,000 pictures that the manual speaks of.
    Ptc noisy{model + "&flip=100000"};
    noisy.rig.open();
    const auto share = noisy.line_share(g_getenv("SERIALCAM_LONG") != nullptr ? 10'000 : 100);
    RecordProperty("line_share", std::to_string(share));
    EXPECT_GE(share, 0.8);
    EXPECT_GE(noisy.rig.context.counters.retries, 5U);
    EXPECT_EQ(noisy.remedies(), "");
}

TEST(PtcCrc, MendsSeveralFlipsInOnePicture)
{
    Ptc ptc{"ptc1m3?size=320x240&crc=right&flip=3000"};
    ptc.rig.open();
    for (int i = 0; i < 20; ++i) {
        ptc.fresh();
    }
    EXPECT_FALSE(contains(ptc.remedies(), "wrong-crc"));
}

TEST(PtcCrc, OneThatDisagreesWithTwoEqualReadingsIsDropped)
{
    Ptc ptc{"ptc1m3?size=320x240&crc=wrong&delays=false"};
    ptc.rig.open();
    EXPECT_GE(ptc.line_share(3), 0.98);
    EXPECT_EQ(ptc.remedies(), "wrong-crc: do without");
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
