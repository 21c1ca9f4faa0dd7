// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include <algorithm>

namespace serialcam::test::ov528_tests {
namespace {

TEST(Ov528Src, FormatAndSizeFollowTheCapsWhilePlaying)
{
    Stage stage;
    stage.simulate("ucam-iii");
    stage.play("ov528src name=src device=sim:cam max-baud=921600 ! capsfilter name=caps ! fakesink "
               "name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_TRUE(stage.buffers().back().is("image/jpeg, width=640, height=480, framerate=0/1"));
    EXPECT_EQ(stage.read("camera-info", "baud"), "921600");
    for (const auto& [caps, bytes] :
         {std::pair{"video/x-raw, format=I420, width=320, height=240", 115200U},
          {"video/x-raw, format=GRAY8, width=160, height=128", 20480U},
          {"video/x-raw, format=GRAY8, width=80, height=60", 4800U},
          {"video/x-raw, format=RGB16, width=128, height=96", 24576U}}) {
        stage.set("caps", caps, "caps");
        ASSERT_TRUE(stage.await_buffers(3));
        EXPECT_TRUE(stage.buffers().back().is(caps));
        EXPECT_EQ(stage.buffers().back().bytes().size(), bytes);
    }
    EXPECT_EQ(stage.warnings() + stage.errors(), "");
}

TEST(Ov528Src, AGrovesSmallJpegIsOfferedAtItsTrueSize)
{
    Stage stage;
    auto& camera = stage.simulate("grove");
    stage.play("ov528src device=sim:cam ! image/jpeg,width=160,height=120 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_TRUE(camera.exposure_of(stage.buffers().back().bytes()));
}

TEST(Ov528Src, ATriggerWakesACameraThatSavesPower)
{
    Stage stage;
    auto& camera = stage.simulate("ucam-iii");
    stage.play("ov528src name=src device=sim:cam capture-mode=trigger power-save=true brightness=2 "
               "! image/jpeg,width=160 ! fakesink name=sink");
    for (std::size_t round = 1; round <= 2; ++round) {
        stage.run_for(40s);
        camera.forget();
        g_signal_emit_by_name(stage.element(), "trigger");
        stage.run_for(5s);
        ASSERT_EQ(stage.buffers().size(), round);
        EXPECT_EQ(camera.events("sleep").size(), 1U);
        EXPECT_EQ(camera.events("exposure").size(), 1U);
        EXPECT_EQ(std::ranges::count(camera.commands(), "AA 14 02 04 02 00"), 1);
    }
    EXPECT_EQ(stage.warnings() + stage.errors(), "");
}

TEST(Ov528Src, ACameraThatSavesPowerIsWokenInTimeForEachTick)
{
    Stage stage;
    auto& camera = stage.simulate("ucam-iii");
    stage.play("ov528src device=sim:cam power-save=true ! image/jpeg,width=160,framerate=1/30 "
               "! fakesink name=sink");
    stage.run_for(105s);
    ASSERT_EQ(stage.buffers().size(), 4U);
    for (const auto& buffer : stage.buffers()) {
        EXPECT_FALSE(buffer.is_repeat());
    }
    EXPECT_GE(camera.events("sleep").size(), 3U);
    EXPECT_EQ(stage.warnings() + stage.errors(), "");
}

TEST(Ov528Src, ResetKeepsTheSettingsAndARefusedOneOnlyWarns)
{
    Stage stage;
    auto& camera = stage.simulate("c328?quirks=none");
    stage.play("ov528src name=src device=sim:cam mains-frequency=60 ev=1 ! image/jpeg,width=80 "
               "! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_TRUE(contains(stage.warnings(), "only a uCAM-III has: no such command"));
    camera.forget();
    g_signal_emit_by_name(stage.element(), "reset");
    ASSERT_TRUE(stage.await_buffers(3));
    EXPECT_EQ(camera.events("reset").size(), 1U);
    EXPECT_EQ(std::ranges::count(camera.commands(), "AA 13 01 00 00 00"), 1);
    EXPECT_TRUE(stage.buffers().back().is("image/jpeg, width=80, height=64"));
    EXPECT_EQ(stage.stat("damaged") + stage.stat("reconnects"), 0U);
}

}  // namespace
}  // namespace serialcam::test::ov528_tests
