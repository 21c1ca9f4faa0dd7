// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include <algorithm>
#include <gst/video/colorbalance.h>

namespace serialcam::test::arducam_tests {
namespace {

std::string pipeline(const std::string& properties = {}, const std::string& caps = "image/jpeg")
{
    return concat("arducamsrc name=src device=sim:cam ", properties, " ! capsfilter name=caps ",
                  "caps=\"", caps, "\" ! fakesink name=sink");
}

std::ptrdiff_t times_sent(Simulator& camera, const std::string& command)
{
    return std::ranges::count(camera.commands(), command);
}

TEST(ArducamSrc, LeftFreeItStreamsJpegAndStopsTheBoardAtTheEnd)
{
    Stage stage;
    auto& camera = stage.simulate("arducam-5mp");
    stage.play("arducamsrc name=src device=sim:cam ! fakesink name=sink sync=true");
    ASSERT_TRUE(stage.await_buffers(5));
    for (const auto& seen : stage.buffers()) {
        EXPECT_TRUE(seen.is("image/jpeg, width=320, height=240, framerate=0/1"));
        const auto exposure = camera.exposure_of(seen.bytes()).value();
        EXPECT_LT(std::chrono::abs(seen.pts() - stage.running_time_of(exposure.time)), 10ms);
    }
    EXPECT_LT(stage.buffers().front().pts(), 300ms);
    EXPECT_EQ(times_sent(camera, "55 02 03 AA"), 1);
    EXPECT_EQ(times_sent(camera, "55 10 AA"), 0);

    stage.run_for(400ms);
    stage.set_state(GST_STATE_NULL);
    EXPECT_EQ(camera.events("stream-off").size(), 1U);
    EXPECT_EQ(stage.warnings() + stage.errors(), "");
}

TEST(ArducamSrc, FormatAndSizeFollowTheCapsWhilePlaying)
{
    Stage stage;
    stage.simulate("arducam-3mp?sdk=2&baud=921600");
    stage.play(pipeline());
    for (const auto& [caps, bytes] :
         {std::pair{"video/x-raw, format=I420, width=640, height=480", 460800},
          {"video/x-raw, format=RGB16, width=320, height=240", 153600},
          {"video/x-raw, format=GRAY8, width=128, height=128", 16384},
          {"video/x-raw, format=YUY2, width=96, height=96", 18432}}) {
        ASSERT_TRUE(stage.await_buffers(1));
        stage.set("caps", caps, "caps");
        ASSERT_TRUE(stage.await_buffers(2));
        EXPECT_TRUE(stage.buffers().back().is(caps));
        EXPECT_EQ(std::ssize(stage.buffers().back().bytes()), bytes);
    }
    EXPECT_EQ(stage.stat("damaged"), 0U);
}

TEST(ArducamSrc, ASizeThatTheUnitLacksFailsWithItsSizes)
{
    Stage stage;
    stage.simulate("arducam-5mp");
    stage.play(pipeline("", "image/jpeg, width=800"));
    EXPECT_TRUE(contains(stage.run_to_end(), "320x320, 640x480, 1280x720"));
}

TEST(ArducamSrc, ATriggerOrASlowRateTakesSinglePictures)
{
    Stage stage;
    auto& camera = stage.simulate("arducam-5mp");
    stage.play(pipeline("", "image/jpeg, framerate=1/5"));
    ASSERT_TRUE(stage.await_buffers(3));
    stage.set("capture-mode", "trigger");
    stage.run_for(10s);
    const auto before = camera.events("exposure").size();
    const auto asked_at = stage.clock().now();
    g_signal_emit_by_name(stage.element(), "trigger");
    stage.run_for(10s);
    ASSERT_EQ(camera.events("exposure").size(), before + 1);
    EXPECT_LT(camera.events("exposure").back().time - asked_at, 50ms);
    EXPECT_EQ(times_sent(camera, "55 02 03 AA"), 0);
}

TEST(ArducamSrc, TheTwoAutomaticControlsMoveTogether)
{
    Stage stage;
    auto& camera = stage.simulate("arducam-5mp");
    const auto automatic = [&stage] {
        gboolean exposure = FALSE;
        gboolean gain = FALSE;
        g_object_get(stage.element(), "auto-exposure", &exposure, "auto-gain", &gain, nullptr);
        return exposure + gain;
    };
    stage.play(pipeline("gain=100"));
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_EQ(automatic(), 0);
    EXPECT_EQ(times_sent(camera, "55 0A 00 AA"), 1);
    EXPECT_EQ(times_sent(camera, "55 0D 00 64 AA"), 1);

    stage.set("auto-exposure", "true");
    ASSERT_TRUE(stage.await_buffers(2));
    g_signal_emit_by_name(stage.element(), "reset");
    ASSERT_TRUE(stage.await_buffers(2));
    EXPECT_EQ(automatic(), 2);
    EXPECT_EQ(times_sent(camera, "55 0A 00 AA"), 1);
    EXPECT_EQ(times_sent(camera, "55 0A 01 AA"), 2);
}

TEST(ArducamSrc, SignalsAndRefusalsLeaveThePicturesFlowing)
{
    Stage stage;
    auto& camera = stage.simulate("arducam-5mp");
    stage.play(pipeline("sharpness=3 quality=low"));
    ASSERT_TRUE(stage.await_buffers(1));
    g_signal_emit_by_name(stage.element(), "autofocus");
    g_signal_emit_by_name(stage.element(), "write-register", 0x503D, 0x80);
    g_signal_emit_by_name(stage.element(), "reset");
    ASSERT_TRUE(stage.await_buffers(3));
    for (const auto* const command : {"55 09 01 AA", "55 12 50 3D 80 AA"}) {
        EXPECT_EQ(times_sent(camera, command), 1) << command;
    }
    EXPECT_EQ(times_sent(camera, "55 FF 01 AA"), 2);  // On connecting, and for the signal.
    EXPECT_EQ(times_sent(camera, "55 50 02 AA"), 2);
    EXPECT_TRUE(contains(stage.warnings(), "no sharpness"));
    EXPECT_EQ(stage.stat("damaged"), 0U);
}

TEST(ArducamSrc, ColourBalanceChannelsAreTheProperties)
{
    Stage stage;
    auto& camera = stage.simulate("arducam-3mp");
    stage.play(pipeline());
    auto* const balance = GST_COLOR_BALANCE(stage.element());
    auto* const channel = GST_COLOR_BALANCE_CHANNEL(gst_color_balance_list_channels(balance)->data);
    EXPECT_STREQ(channel->label, "BRIGHTNESS");
    int announced = 0;
    g_signal_connect(
        channel, "value-changed",
        G_CALLBACK(+[](GstColorBalanceChannel*, int value, int* into) { *into = value; }),
        &announced);
    gst_color_balance_set_value(balance, channel, -100);
    EXPECT_EQ(announced, -4);
    ASSERT_TRUE(stage.await_buffers(2));
    EXPECT_EQ(times_sent(camera, "55 03 08 AA"), 1);
    stage.set("brightness", "2");
    EXPECT_EQ(gst_color_balance_get_value(balance, channel), 2);
    EXPECT_EQ(announced, 2);
}

TEST(ArducamSrc, RateControlFindsTheBestQualityThatKeepsTheRate)
{
    for (const auto& [rate, quality] : {std::pair{"3/2", "55 50 02 AA"}, {"1/2", "55 50 00 AA"}}) {
        Stage stage;
        auto& camera = stage.simulate("arducam-5mp");
        stage.play(pipeline("rate-control=true", concat("image/jpeg, framerate=", rate)));
        ASSERT_TRUE(stage.await_buffers(8));
        const auto repeats = stage.stat("repeats");
        ASSERT_TRUE(stage.await_buffers(10));
        EXPECT_EQ(stage.stat("repeats"), repeats) << rate;
        EXPECT_EQ(times_sent(camera, quality), 1) << rate;
    }
}

TEST(ArducamSrc, PicturesAndSettingsComeBackAfterALossOfPower)
{
    for (const std::string board : {"sdk=2", "zephyr=1", "baud=921600"}) {
        for (const Duration outage : {10ms, 2300ms, 9000ms}) {
            SCOPED_TRACE(concat(board, " ", to_milliseconds(outage)));
            Stage stage;
            auto& camera = stage.simulate("arducam-5mp?batch=16&" + board);
            stage.play(pipeline("effect=negative"));
            ASSERT_TRUE(stage.await_buffers(1));
            stage.run_for(300ms);
            camera.line().set_power(false);
            stage.run_for(outage);
            camera.line().set_power(true);
            stage.run_for(3500ms);  // The board's own start.
            const auto able_at = stage.running_time();
            ASSERT_TRUE(stage.await_buffers(1));
            EXPECT_LT(to_milliseconds(stage.running_time() - able_at), 2000);
            EXPECT_TRUE(camera.exposure_of(stage.buffers().back().bytes()));
            EXPECT_EQ(times_sent(camera, "55 08 05 AA"), 2);
        }
    }
}

TEST(ArducamSrc, ItWorksOverEverySlowRouteWithDefaultProperties)
{
    for (const auto& route : slow_routes) {
        SCOPED_TRACE(route);
        Stage stage;
        auto& camera = stage.simulate("arducam-5mp?batch=16&" + route);
        stage.play(pipeline("", "image/jpeg, width=96"));
        ASSERT_TRUE(stage.await_buffers(2));
        stage.set("effect", "sepia");
        ASSERT_TRUE(stage.await_buffers(3));
        EXPECT_TRUE(camera.exposure_of(stage.buffers().back().bytes()));
        EXPECT_EQ(times_sent(camera, "55 08 04 AA"), 1);
        EXPECT_EQ(stage.stat("damaged") + stage.stat("reconnects"), 0U);
        EXPECT_EQ(stage.warnings(), "");
    }
}

TEST(ArducamSrc, AnEsp32ThatRestartsBetweenTriggersGetsItsSettingsBack)
{
    Stage stage;
    auto& camera = stage.simulate("arducam-5mp?board=esp32");
    stage.play(pipeline("capture-mode=trigger effect=sepia"));
    stage.run_for(3s);
    camera.line().set_power(false);
    camera.line().set_power(true);
    stage.run_for(6s);
    EXPECT_EQ(times_sent(camera, "55 08 04 AA"), 2);
    EXPECT_EQ(stage.stat("reconnects"), 1U);
}

TEST(ArducamSrc, AnActionGivenWhileTheCameraIsAwayExpires)
{
    for (const std::string bus : {"serial", "spi"}) {
        Stage stage;
        auto& camera = stage.simulate("arducam-5mp?bus=" + bus);
        stage.play(pipeline("", "image/jpeg, width=96"));
        ASSERT_TRUE(stage.await_buffers(1));
        camera.line().set_plugged(false);
        stage.run_for(1s);
        g_signal_emit_by_name(stage.element(), "write-register", 0x503D, 0x80);
        stage.run_for(15s);
        camera.line().set_plugged(true);
        ASSERT_TRUE(stage.await_buffers(3));
        EXPECT_EQ(camera.events("register-write").size(), 0U) << bus;
        EXPECT_TRUE(contains(stage.warnings(), "was not sent"));
    }
}

TEST(ArducamSrc, OnSpiItKeepsTimeAndComesBackWithItsSettings)
{
    Stage stage;
    auto& camera = stage.simulate("arducam-5mp?bus=spi");
    stage.play(pipeline("rotate-180=true", "image/jpeg, width=96"));
    ASSERT_TRUE(stage.await_buffers(10));
    for (const auto& seen : stage.buffers()) {
        const auto exposure = camera.exposure_of(seen.bytes()).value();
        EXPECT_LT(std::chrono::abs(seen.pts() - stage.running_time_of(exposure.time)), 3ms);
    }
    camera.line().set_power(false);
    stage.run_for(3s);
    EXPECT_TRUE(contains(stage.warnings(), "all zeros"));
    camera.line().set_power(true);
    const auto able_at = stage.running_time() + 1500ms;
    const auto before = stage.buffers().size();
    ASSERT_TRUE(stage.await_buffers(2));
    EXPECT_LT(stage.running_time(), able_at + 2s);
    EXPECT_TRUE(stage.buffers()[before].has(GST_BUFFER_FLAG_DISCONT));
    EXPECT_EQ(std::ranges::count(camera.events("write"), hex("2B 01"), &sim::Event::data), 2);
    EXPECT_EQ(stage.stat("reconnects"), 1U);
    EXPECT_EQ(stage.errors(), "");
}

}  // namespace
}  // namespace serialcam::test::arducam_tests
