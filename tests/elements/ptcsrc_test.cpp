#include "tests/support/stage.hpp"

#include <algorithm>

namespace serialcam::test {
namespace {

TEST(PtcSrc, TriggerModeTakesOnePictureASignal)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=160x120");
    stage.play("ptcsrc name=src device=sim:cam capture-mode=trigger ! fakesink name=sink");
    stage.run_for(1s);
    camera.forget();
    stage.run_for(30s);
    EXPECT_TRUE(camera.commands().empty());

    const auto asked_at = stage.running_time();
    for (int i = 0; i < 3; ++i) {
        g_signal_emit_by_name(stage.element(), "trigger");
    }
    stage.run_for(30s);
    ASSERT_EQ(stage.buffers().size(), 3U);
    EXPECT_LT(stage.buffers()[0].pts() - asked_at, 30ms);

    stage.set("capture-mode", "continuous");
    EXPECT_TRUE(stage.await_buffers(3));
}

TEST(PtcSrc, MotionTakesAPictureAndPostsAMessage)
{
    for (const std::string model : {"vc0706", "ptc06", "ptc1m3"}) {
        Stage stage;
        auto& camera = stage.simulate(model + "?size=160x120&motion-every=0");
        stage.play("ptcsrc name=src device=sim:cam capture-mode=motion ! fakesink name=sink");
        for (std::size_t count = 0; count < 3; ++count) {
            stage.run_for(12s);
            ASSERT_EQ(stage.buffers().size(), count) << model;
            ASSERT_EQ(stage.messages("serialcam-motion").size(), count);
            camera.line().stimulate("motion");
        }
        stage.run_for(5s);
        stage.set_state(GST_STATE_NULL);
        EXPECT_EQ(camera.commands().back(), "56 00 37 01 00");
    }
}

TEST(PtcSrc, ASilentCameraIsNoticedWhileWaitingForMotion)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=160x120&motion-every=0");
    stage.play("ptcsrc name=src device=sim:cam capture-mode=motion ! fakesink name=sink");
    stage.run_for(2s);
    camera.line().set_power(false);
    stage.run_for(8s);
    EXPECT_EQ(stage.messages("serialcam-disconnected").size(), 1U);
    camera.line().set_power(true);
    stage.run_for(3s);
    camera.line().stimulate("motion");
    EXPECT_TRUE(stage.await_buffers(1));
}

TEST(PtcSrc, SettingsApplyWhilePlayingAndOutlastAReset)
{
    Stage stage;
    auto& camera = stage.simulate("ptc1m3?size=160x120");
    stage.play("ptcsrc name=src device=sim:cam ! video/x-raw,format=GRAY8 ! fakesink name=sink");
    const auto grey = [&] { return stage.buffers().back().bytes()[100 * 160 + 150]; };
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_NEAR(grey(), 112, 14);
    stage.set("light", "true");
    ASSERT_TRUE(stage.await_buffers(3));
    EXPECT_NEAR(grey(), 151, 18);

    g_signal_emit_by_name(stage.element(), "reset");
    ASSERT_TRUE(stage.await_buffers(3));
    EXPECT_EQ(camera.events("reset").size(), 1U);
    EXPECT_NEAR(grey(), 151, 18);
    EXPECT_EQ(stage.warnings(), "");
}

TEST(PtcSrc, ARefusedSettingIsAWarningAndPicturesGoOn)
{
    Stage stage;
    auto& camera = stage.simulate("vc0706?size=160x120");
    stage.play(
        "ptcsrc name=src device=sim:cam light=true motion-sensitivity=9 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(2));
    EXPECT_TRUE(contains(stage.warnings(), "has no fill light"));
    EXPECT_EQ(std::ranges::count(camera.commands(), "56 00 31 05 01 01 1A 6E 09"), 1);
}

TEST(PtcSrc, ReportsItsCameraItsFiguresAndItsProgress)
{
    Stage stage;
    stage.build("ptcsrc name=src device=sim:vc0706 ! fakesink name=sink");
    EXPECT_EQ(stage.read("camera-info", "model"), "");
    stage.set_state(GST_STATE_PLAYING);
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_EQ(stage.read("camera-info", "firmware"), "VC0703 1.00");
    EXPECT_EQ(stage.read("camera-info", "baud"), "38400");
    EXPECT_EQ(stage.stat("pictures"), 1U);
    EXPECT_GT(stage.stat("bytes"), stage.buffers()[0].bytes().size());
    EXPECT_NEAR(g_ascii_strtod(stage.read("stats", "line-share").c_str(), nullptr), 0.99, 0.01);

    std::vector<int> percents;
    for (const auto* const progress : stage.messages("serialcam-progress")) {
        gst_structure_get_int(progress, "percent", &percents.emplace_back());
    }
    ASSERT_GT(percents.size(), 10U);
    EXPECT_TRUE(std::ranges::is_sorted(percents));
    EXPECT_EQ(percents.back(), 100);
}

TEST(PtcSrc, AQuickTransferPostsNoProgress)
{
    Stage stage;
    stage.play("ptcsrc device=sim:ptc06?size=160x120 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(5));
    EXPECT_TRUE(stage.messages("serialcam-progress").empty());
}

TEST(PtcSrc, RateControlFindsTheBestQualityThatKeepsTheRate)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=320x240");
    stage.play("ptcsrc name=src device=sim:cam rate-control=true ! capsfilter name=filter ! "
               "fakesink name=sink");
    for (const auto& [rate, period] : {std::pair{"3/2", 2 / 3.0}, {"1/1", 1.0}}) {
        stage.set("caps", concat("image/jpeg,framerate=", rate), "filter");
        stage.run_for(20s);
        stage.buffers().clear();
        ASSERT_TRUE(stage.await_buffers(20));
        for (const auto& seen : stage.buffers()) {
            EXPECT_FALSE(seen.is_repeat()) << rate;
            EXPECT_GT(to_seconds(wire_time(seen.bytes().size(), 115200)), 0.7 * period) << rate;
        }
    }
    EXPECT_TRUE(camera.events("flash-write").empty());
}

TEST(PtcSrc, AStopPutsTheBaudRateBackEvenInMidTransfer)
{
    Stage stage;
    auto& camera = stage.simulate("vc0706");
    stage.play("ptcsrc device=sim:cam max-baud=115200 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    stage.run_for(1500ms);
    stage.set_state(GST_STATE_NULL);
    EXPECT_EQ(camera.commands().back(), "56 00 24 03 01 2A F2");
    EXPECT_EQ(stage.warnings(), "");
}

}  // namespace
}  // namespace serialcam::test
