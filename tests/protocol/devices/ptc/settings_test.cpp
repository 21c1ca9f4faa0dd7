// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the PTC settings: the commands that they send, which models refuse them, and that flash is
// written only when a value differs.

#include "protocol/image/codec.hpp"
#include "tests/protocol/devices/ptc/ptc.hpp"

namespace serialcam::test::ptc_tests {
namespace {

/// The luma of a picture.
Bytes grey_levels(const Picture& picture)
{
    Bytes levels(picture.format.pixels());
    decode_gray(picture.data, picture.format, {levels.data(), picture.format.width});
    return levels;
}

TEST(PtcSettings, WithoutStoringAVgaSizeChangesAtOnce)
{
    for (const auto* const model : {"vc0706", "ptc06"}) {
        Ptc ptc{model, "store-size=false"};
        EXPECT_TRUE(field<bool>(ptc.rig.open(), "has-live-size"));
        for (const int width : {160, 320}) {
            const auto start = ptc.rig.clock.now();
            ptc.rig.configure(jpeg_of(width, width * 3 / 4));
            const auto picture = ptc.capture();
            EXPECT_EQ(picture.format.width, width);
            EXPECT_LT(picture.exposed_at - start, 200ms);
        }
        ptc.rig.simulator.line().set_power(false);
        ptc.rig.simulator.line().set_power(true);
        ptc.rig.open();
        EXPECT_EQ(ptc.capture().format.width, 320);
        EXPECT_EQ(ptc.count("flash-write") + ptc.count("reset"), 0U);
    }
}

TEST(PtcSettings, ASizeThatOnlyFlashCanGiveIsRefusedWithoutStoring)
{
    for (const auto* const model : {"ptc1m3?", "spinel-3mp?", "ptc06?live-size=false&"}) {
        Ptc ptc{concat(model, "size=160x120"), "store-size=false"};
        EXPECT_EQ(field<bool>(ptc.rig.open(), "has-live-size"), model[3] == '0');
        const auto error = error_of([&] { ptc.rig.configure(jpeg_of(320, 240)); });
        EXPECT_TRUE(contains(error.what(), "store-size=false forbids"));
        EXPECT_EQ(ptc.times_sent("56 00 31"), 0);
    }
}

TEST(PtcSettings, MirrorTvOutAndColourUseEachFamilysCommands)
{
    Ptc vga{"vc0706?size=160x120"};
    vga.rig.open();
    EXPECT_GT(grey_levels(vga.capture())[5 * 160 + 5], 180);
    vga.rig.set("mirror=true&tv-out=false&color-mode=gray");
    EXPECT_LT(grey_levels(vga.capture())[5 * 160 + 5], 110);
    for (const auto* const sent : {"56 00 3A 02 01 01", "56 00 44 01 00", "56 00 3C 02 01 02"}) {
        EXPECT_EQ(vga.times_sent(sent), 1) << sent;
    }

    Ptc spinel{"spinel-3mp?size=160x120"};
    spinel.rig.open();
    spinel.rig.set("color-mode=gray");
    EXPECT_EQ(spinel.rig.simulator.commands().back(), "56 00 8C 01 01");
}

TEST(PtcSettings, WhatCameraInfoShowsToBeLackingIsRefusedByNameAndTheRestIsTaken)
{
    for (const auto* const model : {"vc0706", "ptc1m3", "spinel-3mp"}) {
        for (const std::string name :
             {"mirror=true", "tv-out=false", "color-mode=gray", "hue=3", "exposure=9",
              "light-sensor=true", "detect=people", "crop-width=64&crop-height=48"}) {
            SCOPED_TRACE(concat(model, " ", name));
            Ptc ptc{concat(model, "?size=160x120")};
            const auto info = ptc.rig.open();
            const auto& setting = ptc.rig.settings.find(name.substr(0, name.find('=')));
            if (ptc::device_type().lacks(info, setting)) {
                const auto error = error_of([&] { ptc.rig.set(name); });
                EXPECT_EQ(error.kind(), Error::Kind::refused);
                EXPECT_TRUE(contains(error.what(), setting.name.substr(0, 4)));
            } else {
                EXPECT_NO_THROW(ptc.rig.set(name));
            }
            EXPECT_TRUE(setting.writes_flash || ptc.count("flash-write") == 0);
            EXPECT_FALSE(setting.writes_flash && setting.controllable);
            ptc.fresh();
        }
    }
}

TEST(PtcSettings, WhatMayBeInFlashIsWrittenOnlyWhenItDiffers)
{
    Ptc ptc{"spinel-3mp?size=160x120"};
    ptc.rig.open();
    ptc.rig.set("brightness=128&exposure=0&detect=motion&crop-width=0");
    EXPECT_EQ(ptc.count("flash-write"), 0U);
    for (int i = 0; i < 2; ++i) {
        ptc.rig.set("brightness=1&contrast=2&sharpness=3&saturation=4&hue=5&exposure=1355&"
                    "detect=vehicles&crop-x=8&crop-y=16&crop-width=64&crop-height=48");
    }
    EXPECT_EQ(ptc.count("flash-write"), 4U);
    for (const auto* const sent :
         {"56 00 91 0C 04 00 01 02 03 04 05 00 00 00 80 00", "56 00 93 04 01 01 05 4B",
          "56 00 91 0C 02 00 02 03 00 01 02 01 03 00 64 0A",
          "56 00 8B 0A 01 01 00 08 00 10 00 40 00 30"}) {
        EXPECT_EQ(ptc.times_sent(sent), 1) << sent;
    }
    EXPECT_EQ(ptc.rig.camera().formats(), std::vector{jpeg_of(64, 48)});
}

TEST(PtcSettings, WhatCannotBeReadIsWrittenOnce)
{
    const auto* const values = "crop-width=64&crop-height=48&exposure=100&detect=people";
    Ptc ptc{"spinel-3mp?size=160x120&tells-settings=false", values};
    ptc.rig.open();
    ptc.rig.set(values);
    ptc.rig.set(values);
    EXPECT_EQ(ptc.count("flash-write"), 3U);
    EXPECT_EQ(ptc.times_sent("56 00 91 0C 02 00 01 03 00 01 02 01 03 00 64 0A"), 1);
    EXPECT_EQ(ptc.fresh().format, jpeg_of(64, 48));

    ptc.rig.set("exposure=200");
    EXPECT_EQ(ptc.count("flash-write"), 4U);
}

TEST(PtcSettings, ACropOutsideThePictureIsRefusedAndPicturesGoOn)
{
    Ptc ptc{"spinel-3mp?size=160x120"};
    ptc.rig.open();
    EXPECT_TRUE(contains(error_of([&] { ptc.rig.set("crop-width=200"); }).what(), "needs both"));
    EXPECT_TRUE(contains(error_of([&] { ptc.rig.set("crop-height=50"); }).what(),
                         "does not take a crop of 200x50 at 0,0"));
    EXPECT_EQ(ptc.fresh().format.width, 160);
}

TEST(PtcSettings, TheLightSensorIsReportedWhenItChanges)
{
    Ptc ptc{"spinel-3mp?size=160x120"};
    ptc.rig.open();
    ptc.rig.set("light-sensor=true");
    ptc.capture();
    ptc.capture();
    ptc.rig.simulator.line().stimulate("dusk");
    ptc.capture();
    ASSERT_EQ(ptc.rig.notices.size(), 2U);
    EXPECT_FALSE(field<bool>(ptc.rig.notices[0].second, "dark"));
    EXPECT_TRUE(field<bool>(ptc.rig.notices[1].second, "dark"));
    ptc.rig.set("brightness=140");
    EXPECT_EQ(ptc.times_sent("56 00 91 0C 04 01 8C"), 1);
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
