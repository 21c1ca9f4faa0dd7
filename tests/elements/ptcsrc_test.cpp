// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include <algorithm>
#include <gst/video/colorbalance.h>

namespace serialcam::test::ptc_tests {
namespace {

std::ptrdiff_t times_sent(Simulator& camera, const std::string& start)
{
    return std::ranges::count_if(camera.commands(),
                                 [&](const auto& sent) { return sent.starts_with(start); });
}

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

TEST(PtcSrc, RateControlSettlesClearOfAnOverflow)
{
    for (const auto& [model, most_lost] : {std::pair{"vc0706?baud=115200", 0U},
                                           {"vc0706?baud=115200&buffer=44000", 2U},
                                           {"ptc1m3?size=160x120", 0U}}) {
        Stage stage;
        auto& camera = stage.simulate(concat(model, "&batch=16"));
        stage.play("ptcsrc name=src device=sim:cam rate-control=true ! image/jpeg,framerate=1/10 "
                   "! fakesink name=sink");
        stage.run_for(65s);
        camera.forget();
        const auto before = stage.stat("pictures");
        stage.run_for(40s);
        EXPECT_EQ(stage.stat("pictures") - before, 4U) << model;
        EXPECT_LE(stage.stat("damaged"), most_lost) << model;
        EXPECT_EQ(times_sent(camera, "56 00 31"), 0) << model;
        EXPECT_EQ(stage.errors() + stage.warnings(), "");
    }
}

TEST(PtcSrc, RateControlKeepsToWhatEveryMegapixelUnitTakes)
{
    Stage stage;
    auto& camera = stage.simulate("spinel-3mp?size=160x120&batch=16");
    stage.play("ptcsrc device=sim:cam rate-control=true ! image/jpeg,framerate=10/1 ! fakesink");
    stage.run_for(10s);
    EXPECT_EQ(times_sent(camera, "56 00 31 05 01 01 12 04 8F"), 1);
    EXPECT_EQ(stage.warnings(), "");
}

TEST(PtcSrc, WithoutStoringTheSizeFollowsTheCapsWhilePlaying)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=320x240");
    stage.play("ptcsrc name=src device=sim:cam store-size=false ! capsfilter name=filter "
               "! fakesink name=sink");
    for (const int width : {160, 320, 160}) {
        stage.set("caps", concat("image/jpeg,width=", width), "filter");
        ASSERT_TRUE(stage.await_buffers(3));
        EXPECT_TRUE(stage.buffers().back().is(concat("image/jpeg,width=", width)));
    }
    EXPECT_EQ(times_sent(camera, "56 00 31") + times_sent(camera, "56 00 26"), 0);
    EXPECT_EQ(stage.stat("damaged"), 0U);
}

TEST(PtcSrc, TheCapsFollowTheCrop)
{
    Stage stage;
    auto& camera = stage.simulate("spinel-3mp?size=320x240");
    stage.play("ptcsrc name=src device=sim:cam crop-width=160 crop-height=120 "
               "! capsfilter name=filter caps=video/x-raw,width=160 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    stage.set("caps", "video/x-raw", "filter");
    stage.set("crop-width", "96");
    ASSERT_TRUE(stage.await_buffers(3));
    EXPECT_TRUE(stage.buffers().back().is("video/x-raw,width=96,height=120"));
    stage.set("crop-width", "0");
    stage.set("crop-height", "0");
    ASSERT_TRUE(stage.await_buffers(3));
    EXPECT_TRUE(stage.buffers().back().is("video/x-raw,width=320,height=240"));
    EXPECT_EQ(times_sent(camera, "56 00 31"), 0);
    EXPECT_EQ(stage.errors(), "");
}

TEST(PtcSrc, ColourBalanceSetsThePictureControls)
{
    Stage stage;
    auto& camera = stage.simulate("spinel-3mp?size=160x120");
    stage.play("ptcsrc name=src device=sim:cam ! fakesink name=sink");
    auto* const balance = GST_COLOR_BALANCE(stage.element());
    const auto* const channels = gst_color_balance_list_channels(balance);
    ASSERT_NE(channels, nullptr);
    gst_color_balance_set_value(balance, GST_COLOR_BALANCE_CHANNEL(channels->data), 200);
    ASSERT_TRUE(stage.await_buffers(2));
    EXPECT_EQ(times_sent(camera, "56 00 91 0C 04 00 C8 80"), 1);
}

TEST(PtcSrc, PeopleAreCountedInTheMotionMessage)
{
    Stage stage;
    stage.play("ptcsrc device=sim:spinel-3mp?size=160x120 capture-mode=motion detect=people "
               "! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    const auto* const report = stage.messages("serialcam-motion").at(0);
    int count = 0;
    gst_structure_get_int(report, "count", &count);
    EXPECT_STREQ(gst_structure_get_string(report, "kind"), "people");
    EXPECT_EQ(count, 2);
}

TEST(PtcSrc, PowerSaveWakesTheCameraInTimeAndLeavesItAwake)
{
    for (const std::string model : {"vc0706", "spinel-3mp"}) {
        Stage stage;
        auto& camera = stage.simulate(model + "?size=160x120&asleep=false");
        stage.play("ptcsrc name=src device=sim:cam power-save=true ! image/jpeg,framerate=1/10 "
                   "! fakesink name=sink");
        stage.run_for(35s);
        ASSERT_EQ(stage.buffers().size(), 4U);
        for (const auto& seen : stage.buffers()) {
            const auto exposure = camera.exposure_of(seen.bytes()).value();
            EXPECT_LT(std::chrono::abs(seen.pts() - stage.running_time_of(exposure.time)), 30ms);
        }
        stage.set("capture-mode", "trigger");
        stage.run_for(20s);
        g_signal_emit_by_name(stage.element(), "trigger");
        stage.run_for(10s);
        EXPECT_EQ(stage.stat("pictures"), 5U);
        stage.set_state(GST_STATE_NULL);
        EXPECT_EQ(camera.events("sleep").size(), 5U);
        EXPECT_EQ(camera.events("wake").size(), 5U);
        EXPECT_EQ(stage.warnings(), "");
    }
}

TEST(PtcSrc, AUnitThatCannotSleepSaysSoOnce)
{
    Stage stage;
    stage.play("ptcsrc device=sim:ptc1m3?size=160x120 power-save=true ! image/jpeg,framerate=1/5 "
               "! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(3));
    EXPECT_TRUE(contains(stage.warnings(), "does not take power-save"));
    EXPECT_EQ(stage.count(GST_MESSAGE_WARNING), 1U);
}

TEST(PtcSrc, AResetThatEndsABadStateIsFollowedByTheSettings)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=160x120&stuck=mute&stuck-after=3");
    stage.play("ptcsrc name=src device=sim:cam compression=99 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(4));
    EXPECT_EQ(stage.read("stats", "remedies"), "no-picture: reset");
    EXPECT_EQ(times_sent(camera, "56 00 31 05 01 01 12 04 63"), 2);
}

TEST(PtcSrc, TwoCamerasShareAnEchoingBusOverEverySlowLink)
{
    for (const auto& route : slow_routes) {
        Stage stage;
        auto& bus = stage.simulate("ptc06?size=160x120&addresses=1,2&echo=true&batch=16&" + route);
        stage.play(
            "ptcsrc name=src device=sim:cam?addresses=2 address=1 ! fakesink name=one async=false "
            "ptcsrc device=sim:cam?addresses=2 address=2 ! fakesink name=two async=false");
        ASSERT_TRUE(stage.await_buffers(2, "one")) << route << stage.errors();
        ASSERT_TRUE(stage.await_buffers(1, "two")) << route << stage.errors();
        EXPECT_EQ(bus.exposure_of(stage.buffers("one").back().bytes()).value().device_index, 0U);
        EXPECT_EQ(bus.exposure_of(stage.buffers("two").back().bytes()).value().device_index, 1U);
        EXPECT_EQ(stage.errors() + stage.warnings(), "") << route;
    }
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
