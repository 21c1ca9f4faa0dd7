// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

namespace serialcam::test {
namespace {

class PictureInterval : public testing::Test {
protected:
    void play(const std::string& properties, const std::string& options = "")
    {
        camera = &stage.simulate("vc0706?size=160x120" + options);
        stage.play(concat("ptcsrc name=src device=sim:cam ", properties, " ! fakesink name=sink"));
    }
    void trigger() { g_signal_emit_by_name(stage.element(), "trigger"); }
    /// When the camera itself exposed the picture in a buffer.
    Time exposure(std::size_t index)
    {
        return camera->exposure_of(stage.buffers().at(index).bytes()).value().time;
    }

    Stage stage;
    Simulator* camera = nullptr;
};

TEST_F(PictureInterval, ATriggerAddsAPictureAndTheOthersKeepTheirTimes)
{
    play("picture-interval=600000");
    ASSERT_TRUE(stage.await_buffers(1));
    stage.run_for(100s);
    const auto asked_at = stage.clock().now();
    trigger();
    stage.run_for(5s);
    ASSERT_EQ(stage.buffers().size(), 2U);
    EXPECT_LT(std::chrono::abs(exposure(1) - asked_at), 200ms);

    stage.run_for(1200s);
    ASSERT_EQ(stage.buffers().size(), 4U);
    EXPECT_LT(std::chrono::abs(exposure(2) - exposure(0) - 600s), 200ms);
    EXPECT_LT(std::chrono::abs(exposure(3) - exposure(0) - 1200s), 200ms);
}

TEST_F(PictureInterval, ATriggerForLaterWakesASleepingCameraInTime)
{
    play("picture-interval=-1 power-save=true");
    const auto trigger_after = [this](guint64 delay) {
        g_signal_emit_by_name(stage.element(), "trigger-after", delay);
    };
    stage.run_for(10s);
    trigger_after(30 * GST_SECOND);
    trigger_after(60 * GST_SECOND);
    const auto due = stage.clock().now() + 60s;
    stage.run_for(50s);
    EXPECT_EQ(camera->commands().back(), "56 00 3E 03 00 01 01") << "It is not asleep.";
    stage.run_for(50s);
    ASSERT_EQ(stage.buffers().size(), 1U);
    EXPECT_GE(exposure(0), due);
    EXPECT_LT(exposure(0), due + 50ms);

    trigger_after(30 * GST_SECOND);
    trigger_after(GST_CLOCK_TIME_NONE);
    stage.run_for(100s);
    EXPECT_EQ(stage.buffers().size(), 1U);
}

TEST_F(PictureInterval, MinusOneTakesPicturesOnlyForTriggers)
{
    play("picture-interval=-1");
    stage.run_for(60s);
    EXPECT_EQ(stage.buffers().size(), 0U);
    const auto before = camera->events("exposure").size();
    trigger();
    stage.run_for(60s);
    EXPECT_EQ(stage.buffers().size(), 1U);
    EXPECT_EQ(camera->events("exposure").size(), before + 1);

    stage.set("picture-interval", "0");
    EXPECT_TRUE(stage.await_buffers(5));
}

TEST_F(PictureInterval, WithoutItATriggerAddsNothingAtAFixedRate)
{
    play("! image/jpeg,framerate=1/60");
    ASSERT_TRUE(stage.await_buffers(1));
    const auto before = camera->events("exposure").size();
    trigger();
    stage.run_for(30s);
    EXPECT_EQ(camera->events("exposure").size(), before);
}

struct PingedCamera {
    std::string element;
    std::string model;
};

class PingInterval : public testing::TestWithParam<PingedCamera> {};
INSTANTIATE_TEST_SUITE_P(Each, PingInterval,
                         testing::Values(PingedCamera{"ptcsrc", "vc0706?size=160x120"},
                                         PingedCamera{"ptcsrc", "ptc1m3?size=160x120"},
                                         PingedCamera{"arducamsrc", "arducam-5mp"},
                                         PingedCamera{"arducamsrc", "arducam-5mp?bus=spi"},
                                         PingedCamera{"legacycamsrc", "dimera"},
                                         PingedCamera{"ov528src", "c328"},
                                         PingedCamera{"serialjpegsrc", "jpeg-stream"},
                                         PingedCamera{"serialrawsrc framing=live-ov7670",
                                                      "raw-stream?sender=live-ov7670&size=64x48"}),
                         [](const auto& test) {
                             return concat(split(test.param.element, ' ').front(), test.index);
                         });

TEST_P(PingInterval, LeavesAHealthyCameraAloneAndNoticesASilentOne)
{
    Stage stage;
    auto& camera = stage.simulate(GetParam().model);
    stage.play(GetParam().element + " name=src device=sim:cam capture-mode=trigger "
                                    "ping-interval=5000 ! fakesink name=sink async=false");
    const auto is_connected = [&] { return stage.read("stats", "connected") == "true"; };
    ASSERT_TRUE(stage.run_until(is_connected));
    const auto resets = stage.stat("resets");
    stage.run_for(120s);
    EXPECT_EQ(stage.stat("reconnects"), 0U);
    EXPECT_EQ(stage.stat("resets"), resets);
    EXPECT_EQ(stage.warnings(), "");
    EXPECT_EQ(stage.buffers().size(), 0U);

    camera.line().set_power(false);
    EXPECT_TRUE(stage.run_until(std::not_fn(is_connected), 30s));
    camera.line().set_power(true);
    ASSERT_TRUE(stage.run_until(is_connected));
    g_signal_emit_by_name(stage.element(), "trigger");
    EXPECT_TRUE(stage.await_buffers(1));
}

TEST(PingIntervalAndPowerSave, ASleepingCameraIsNotWoken)
{
    Stage stage;
    auto& camera = stage.simulate("vc0706?size=160x120");
    stage.play("ptcsrc name=src device=sim:cam capture-mode=trigger ping-interval=5000 "
               "power-save=true ! fakesink async=false");
    stage.run_for(20s);
    const auto before = camera.commands();
    stage.run_for(60s);
    EXPECT_EQ(camera.commands(), before);
}

}  // namespace
}  // namespace serialcam::test
