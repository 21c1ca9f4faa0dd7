// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the PTC driver against its simulators: connecting, sizes, overlay, motion, line faults and
// the temporary baud rate.

#include "protocol/devices/ptc/exchange.hpp"
#include "protocol/devices/ptc/type.hpp"
#include "protocol/image/jpeg.hpp"
#include "tests/protocol/devices/ptc/ptc.hpp"

#include <algorithm>

namespace serialcam::test::ptc_tests {
namespace {

TEST(PtcDriver, FindsEveryRateAndTheModel)
{
    for (const int baud : ptc::baud_rates()) {
        Ptc ptc{concat("ptc1m3?size=160x120&baud=", baud)};
        const auto info = ptc.rig.open();
        EXPECT_EQ(ptc.rig.context.channel.baud(), baud);
        EXPECT_EQ(field<std::string>(info, "model"), "PTC1M3");
        EXPECT_EQ(field<std::string>(info, "firmware"), "PTC1M3 1.05");
        EXPECT_EQ(ptc.rig.camera().formats().size(), 6U);
    }
    Ptc vga{"vc0706?size=320x240"};
    EXPECT_EQ(field<std::string>(vga.rig.open(), "model"), "VC0706");
    EXPECT_EQ(vga.rig.camera().formats().front().size_name(), "320x240");
    EXPECT_EQ(vga.rig.camera().formats().size(), 3U);

    Ptc larger{"ptc1m3?size=160x120&version=PTC2M0 1.02"};
    larger.rig.configure({Encoding::jpeg, 1920, 1080});
    EXPECT_EQ(larger.capture().format.size_name(), "1920x1080");
    const auto error = error_of([&] { larger.rig.configure({Encoding::jpeg, 1600, 1200}); });
    EXPECT_TRUE(contains(error.what(), "does not take the size 1600x1200"));
}

TEST(PtcDriver, WaitsForACameraThatIsBootingAndForItsPicturesToSettle)
{
    for (const std::string model : {"vc0706", "ptc06", "ptc1m3"}) {
        Ptc ptc{model + "?size=160x120&cold=true"};
        const auto powered_at = ptc.rig.clock.now();
        ptc.rig.open();
        const auto picture = ptc.capture();
        if (model == "ptc1m3") {
            EXPECT_GT(picture.exposed_at - powered_at, 4s);
        }
    }
}

TEST(PtcDriver, EverySizeArrivesAndCostsOneFlashWrite)
{
    for (const std::string model : {"vc0706", "ptc06", "ptc1m3"}) {
        Ptc ptc{model};
        ptc.rig.open();
        std::size_t writes = 0;
        for (const auto& format : std::vector{ptc.rig.camera().formats()}) {
            ptc.rig.configure(format);
            EXPECT_EQ(walk_jpeg(ptc.capture().data).header.value().format(), format) << model;
            EXPECT_EQ(ptc.rig.simulator.events("flash-write").size(), writes++) << model;
        }
    }
}

TEST(PtcDriver, ASizeThatIsStoredButNotInForceIsNotWrittenAgain)
{
    Ptc ptc{"vc0706?size=160x120"};
    ptc.rig.open();
    ptc::Exchange{ptc.rig.context, {}}.ask(hex("56 00 31 05 04 01 00 19 11"));
    ptc.rig.open();
    ptc.rig.configure({Encoding::jpeg, 320, 240});
    EXPECT_EQ(ptc.capture().format.width, 320);
    EXPECT_EQ(ptc.rig.simulator.events("flash-write").size(), 1U);
}

TEST(PtcDriver, ASmallPictureAfterALargeOneEndsAtItsOwnMarker)
{
    Ptc ptc{"ptc06?size=320x240"};
    ptc.rig.open();
    const auto large = ptc.capture().data.size();
    ptc.rig.set("compression=255");
    EXPECT_LT(ptc.capture().data.size(), large / 2);
}

TEST(PtcDriver, OutlastsAWholePictureThatAnotherProgramAskedFor)
{
    Ptc ptc{"vc0706"};
    auto& channel = ptc.rig.context.channel;
    ptc.rig.context.open_link();
    channel.set_baud(38400);
    ptc::Exchange{ptc.rig.context, {}}.ask(hex("56 00 36 01 00"));
    channel.send(hex("56 00 32 0C 00 0A 00 00 00 00 00 00 B0 00 00 FF"));
    channel.close();
    ptc.rig.open();
    ptc.capture();
}

TEST(PtcDriver, SilenceNamesTheRatesAndTheAddress)
{
    Ptc ptc{"ptc06?address=4", "address=5"};
    const auto error = error_of([&] { ptc.rig.open(); });
    EXPECT_EQ(error.kind(), Error::Kind::silent);
    EXPECT_TRUE(contains(error.what(), "No reply from sim:cam at 115200, 38400, 57600"));
    EXPECT_TRUE(contains(error.what(), "(address 5). Check power"));

    Ptc fixed{"ptc06", "baud=9600"};
    EXPECT_TRUE(contains(error_of([&] { fixed.rig.open(); }).what(), "at 9600 baud"));
}

TEST(PtcDriver, NothingIsSentThatWasNotSet)
{
    Ptc ptc{"ptc1m3?size=160x120"};
    ptc.rig.open();
    ptc.capture();
    ptc.rig.driver->close();
    EXPECT_EQ(ptc.times_sent("56 00 11") + ptc.times_sent("56 00 36") + ptc.times_sent("56 00 34") +
                  ptc.times_sent("56 00 32"),
              ptc.times_sent("56"));
}

TEST(PtcDriver, WhatAModelLacksIsRefusedByName)
{
    Ptc vga{"vc0706?size=160x120"};
    vga.rig.open();
    EXPECT_TRUE(contains(error_of([&] { vga.rig.set("light=true"); }).what(), "has no fill light"));
    EXPECT_TRUE(
        contains(error_of([&] { vga.rig.set("osd-text=a"); }).what(), "has no text overlay"));

    Ptc large{"ptc1m3?size=160x120"};
    large.rig.open();
    const auto error = error_of([&] { large.rig.set("compression=20"); });
    EXPECT_EQ(error.kind(), Error::Kind::refused);
    EXPECT_TRUE(contains(error.what(), "from 54 to 144"));
    EXPECT_EQ(large.times_sent("56 00 31"), 0);
}

TEST(PtcDriver, OverlayLinesStackAndCanBeSetOneByOne)
{
    Ptc ptc{"ptc1m3?size=160x120"};
    ptc.rig.open();
    ptc.rig.set("osd-text=A%0A中&osd-x=11&osd-y=4&osd-color=0xFF0000FF");
    EXPECT_EQ(ptc.times_sent("56 00 86 0D 01 00 01 00 0A 00 04 00 7C FF FE 01 41"), 1);
    EXPECT_EQ(ptc.times_sent("56 00 86 0E 01 01 01 00 0A 00 1C 00 7C FF FE 02 D6 D0"), 1);

    ptc.rig.simulator.forget();
    ptc.rig.set(
        "osd-line4-text=B&osd-line4-y=100&osd-line4-size=small&osd-line4-background=0xFFFFFFFF");
    EXPECT_EQ(ptc.rig.simulator.commands(),
              std::vector<std::string>{"56 00 86 0D 01 03 00 00 0A 00 64 00 7C FF FF 01 42"});
}

TEST(PtcDriver, BadOverlayTextIsRefusedWhole)
{
    Ptc ptc{"ptc1m3?size=160x120"};
    ptc.rig.open();
    const auto refusal = [&](const std::string& text) -> std::string {
        return error_of([&] { ptc.rig.set("osd-text=" + text); }).what();
    };
    EXPECT_TRUE(contains(refusal("ok%0A" + std::string(161, 'x')), "too long: 161 bytes"));
    EXPECT_TRUE(contains(refusal("a한"), "'한', which is outside GB2312"));
    EXPECT_TRUE(contains(refusal("1%0A2%0A3%0A4%0A5"), "has 5 lines"));
    EXPECT_TRUE(contains(refusal("%FF"), "not valid UTF-8"));
    EXPECT_EQ(ptc.times_sent("56 00 86"), 0);
    ptc.rig.set("osd-text=" + std::string(160, 'x'));
    EXPECT_EQ(ptc.times_sent("56 00 86 AC"), 1);
}

TEST(PtcDriver, MotionDetectionIsOffDuringADownload)
{
    Ptc ptc{"vc0706?size=160x120"};
    ptc.rig.open();
    ptc.rig.set("motion-detection=true&motion-sensitivity=7");
    ptc.capture();
    EXPECT_EQ(ptc.rig.context.counters.retries, 0U);
    EXPECT_EQ(ptc.times_sent("56 00 31 05 01 01 1A 6E 07"), 1);
    EXPECT_EQ(ptc.rig.simulator.commands().back(), "56 00 37 01 01");
}

TEST(PtcDriver, DetectionThatAnotherProgramLeftOnIsTurnedOff)
{
    Ptc ptc{"ptc06?size=160x120"};
    ptc.rig.context.open_link();
    ptc::Exchange{ptc.rig.context, {}}.ask(hex("56 00 37 01 01"));
    ptc.rig.open();
    ptc.capture();
    EXPECT_EQ(ptc.times_sent("56 00 37 01 00"), 1);
}

TEST(PtcDriver, ARefusedResumeDoesNotRepeatAPicture)
{
    Ptc ptc{"vc0706?size=160x120&busy=2"};
    ptc.rig.open();
    Bytes last;
    for (int i = 0; i < 10; ++i) {
        auto picture = ptc.capture().data;
        ASSERT_NE(picture, last);
        last = std::move(picture);
    }
}

TEST(PtcDriver, AMissingMotionDetectorIsFatalOnlyToMotionMode)
{
    Ptc ptc{"ptc06?size=160x120&detector=false"};
    ptc.rig.open();
    ptc.rig.set("motion-detection=true");
    ptc.capture();
    EXPECT_EQ(split(ptc.rig.warnings, '\n').size(), 1U) << ptc.rig.warnings;
    ptc.rig.set("capture-mode=motion");
    EXPECT_TRUE(error_of([&] { ptc.capture(); }).is_permanent());
}

TEST(PtcDriver, ACameraThatRefusedMotionDetectionIsNotWatchedForMotion)
{
    Ptc ptc{"ptc06?size=160x120&detector=false"};
    ptc.rig.open();
    ptc.rig.set("motion-detection=true");
    ptc.rig.set("motion-detection=false");
    const auto commands = ptc.rig.simulator.commands().size();
    for (const auto end = ptc.rig.clock.now() + 20s; ptc.rig.clock.now() < end;) {
        ptc.rig.driver->idle(end, {});
    }
    EXPECT_EQ(ptc.rig.simulator.commands().size(), commands);
}

TEST(PtcSpeedUp, ASearchAtHigherRatesIsNotASpeedUp)
{
    Ptc ptc{"vc0706?size=160x120"};
    ptc.rig.open();
    ptc.rig.simulator.line().set_power(false);
    error_of([&] { ptc.rig.open(); });
    ptc.rig.driver->close();
    EXPECT_EQ(ptc.rig.warnings, "");
}

TEST(PtcDriver, EachKindOfFaultCostsOnlyTime)
{
    for (const std::string fault :
         {"lose=1500", "add=1500", "hold=6", "stall=12", "late=12", "motion=3"}) {
        for (const std::string model : {"vc0706", "ptc1m3"}) {
            SCOPED_TRACE(concat(model, " ", fault));
            Ptc ptc{concat(model, "?size=160x120&", fault)};
            ptc.rig.open();
            for (int i = 0; i < 8; ++i) {
                ASSERT_NO_THROW(ptc.capture());
            }
        }
    }
}

TEST(PtcDriver, RereadingCatchesFlippedBits)
{
    Ptc ptc{"ptc06?size=160x120&flip=3000", "verify=reread"};
    ptc.rig.open();
    for (int i = 0; i < 20; ++i) {
        ptc.capture();
    }
    EXPECT_GT(ptc.rig.context.counters.retries, 20U);
}

TEST(PtcDriver, OnlyTheDamagedBlockIsReadAgain)
{
    Ptc ptc{"ptc06?lose=20000"};
    ptc.rig.open();
    std::size_t delivered = 0;
    for (int i = 0; i < 10; ++i) {
        delivered += ptc.capture().data.size();
    }
    EXPECT_GT(ptc.rig.context.counters.retries, 10U);
    EXPECT_LT(ptc.rig.context.counters.bytes, delivered * 12 / 10);
}

TEST(PtcSpeedUp, HappensOnlyWhenAskedAndIsPutBack)
{
    Ptc plain{"vc0706?size=160x120"};
    plain.rig.open();
    plain.capture();
    EXPECT_EQ(plain.times_sent("56 00 24"), 0);

    Ptc fast{"vc0706?size=160x120", "max-baud=100000"};
    fast.rig.open();
    EXPECT_EQ(fast.rig.context.channel.baud(), 57600);
    fast.rig.configure({Encoding::jpeg, 320, 240});
    EXPECT_EQ(fast.rig.context.channel.baud(), 57600);
    fast.capture();
    fast.rig.driver->close();
    EXPECT_EQ(fast.rig.simulator.commands().back(), "56 00 24 03 01 2A F2");

    Ptc large{"ptc1m3?size=160x120&baud=38400", "max-baud=115200"};
    large.rig.open();
    EXPECT_EQ(large.times_sent("56 00 24"), 0);
}

TEST(PtcSpeedUp, ACameraLeftFastIsFoundAndPutBack)
{
    Ptc ptc{"vc0706?size=160x120", "baud=38400&max-baud=115200"};
    ptc.rig.open();
    ptc.rig.context.channel.close();
    ptc.rig.driver = ptc::device_type().make_driver(ptc.rig.context);
    ptc.rig.open();
    ptc.capture();
    ptc.rig.driver->close();
    EXPECT_EQ(ptc.rig.simulator.commands().back(), "56 00 24 03 01 2A F2");
}

TEST(PtcSpeedUp, StepsDownFromARateThatMakesErrors)
{
    for (const int one_in : {3, 40, 2000}) {
        Ptc ptc{concat("vc0706?size=320x240&noisy-above=57600&lose=", one_in), "max-baud=115200"};
        ptc.rig.open();
        for (int i = 0; i < 4; ++i) {
            ptc.capture();
        }
        EXPECT_EQ(ptc.rig.context.channel.baud(), 57600) << one_in;
    }
}

TEST(PtcSpeedUp, StaysFastOnALineThatIsNoisyAtAnyRate)
{
    Ptc ptc{"vc0706?size=320x240&lose=4000", "max-baud=115200"};
    ptc.rig.open();
    for (int i = 0; i < 15; ++i) {
        ptc.capture();
    }
    EXPECT_EQ(ptc.rig.context.channel.baud(), 115200);
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
