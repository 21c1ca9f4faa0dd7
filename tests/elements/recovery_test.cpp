// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include <algorithm>

namespace serialcam::test {
namespace {

struct Source {
    std::string name;
    std::string element;
    /// With small pictures, so that each takes well under a second.
    std::string model;
    std::string caps;
    /// How long the device needs after power comes back.
    Duration boot;
};

class Recovery : public testing::TestWithParam<Source> {
protected:
    void play(const std::string& properties = {}, const std::string& rate = "0/1")
    {
        stage.play(concat(GetParam().element, " name=src device=sim:cam ", properties, " ! ",
                          GetParam().caps, ",framerate=", rate, " ! fakesink name=sink sync=true"));
    }

    /// Takes the device away in mid-picture, for `outage`, and expects it to be used again soon.
    void survive(const std::function<void(bool)>& set_present, Duration outage, Duration boot)
    {
        ASSERT_TRUE(stage.await_buffers(2));
        stage.run_for(150ms);
        set_present(false);
        stage.run_for(outage);
        set_present(true);
        const auto able_at = stage.running_time() + boot;
        const auto before = stage.buffers().size();
        ASSERT_TRUE(stage.await_buffers(2));

        const auto& first = stage.buffers()[before];
        EXPECT_LT(first.arrived_at, able_at + 2s) << "after " << to_milliseconds(outage) << " ms";
        EXPECT_TRUE(first.has(GST_BUFFER_FLAG_DISCONT));
        EXPECT_FALSE(stage.buffers().back().has(GST_BUFFER_FLAG_DISCONT));
        EXPECT_TRUE(std::ranges::is_sorted(stage.buffers(), {}, &Seen::pts));
        EXPECT_EQ(stage.errors(), "");
    }

    Stage stage;
    Simulator& camera = stage.simulate(GetParam().model);
};

INSTANTIATE_TEST_SUITE_P(
    Sources, Recovery,
    testing::Values(
        Source{"ptc06", "ptcsrc", "ptc06?size=160x120", "image/jpeg", 400ms},
        Source{"vc0706_fast", "ptcsrc max-baud=115200", "vc0706?size=160x120", "image/jpeg", 400ms},
        Source{"ptc1m3", "ptcsrc", "ptc1m3?size=160x120", "image/jpeg", 2s},
        Source{"arducam", "arducamsrc", "arducam-5mp?sdk=3", "image/jpeg,width=96", 3500ms},
        Source{"c328", "ov528src", "c328?syncs=6", "image/jpeg,width=80", 0s},
        Source{"ucam_fast", "ov528src max-baud=460800", "ucam-iii?syncs=6", "image/jpeg,width=160",
               0s},
        Source{"jpeg_stream", "serialjpegsrc", "jpeg-stream?size=96x64", "image/jpeg", 800ms},
        Source{"jpeg_asked", "serialjpegsrc request=snap", "jpeg-stream?size=96x64&framing=snap",
               "image/jpeg", 800ms},
        Source{"raw_stream", "serialrawsrc width=64 height=48",
               "raw-stream?size=64x48&pixel-format=gray8&capture-time=30&baud=115200",
               "video/x-raw", 800ms},
        Source{"raw_webserial", "serialrawsrc framing=arduino-webserial",
               "raw-stream?sender=arduino-webserial&size=160x120&delays=false", "video/x-raw",
               800ms},
        Source{"raw_live", "serialrawsrc framing=live-ov7670",
               "raw-stream?sender=live-ov7670&size=64x48&delays=false&reset-on-open=false",
               "video/x-raw", 2s},
        Source{"dimera", "legacycamsrc", "dimera?pictures=0", "video/x-raw,width=64", 0s}),
    [](const auto& test) { return test.param.name; });

TEST_P(Recovery, FromAPulledAdapter)
{
    play();
    std::uint64_t losses = 0;
    for (const Duration outage : {500ms, 3100ms, 20'000ms}) {
        survive([&](bool present) { camera.line().set_plugged(present); }, outage, 0s);
        EXPECT_EQ(stage.stat("reconnects"), ++losses);
    }
    EXPECT_EQ(stage.messages("serialcam-disconnected").size(), losses);
    EXPECT_EQ(stage.messages("serialcam-connected").size(), losses + 1);
    EXPECT_EQ(stage.count(GST_MESSAGE_WARNING), losses);
}

TEST_P(Recovery, WhatIsReadAtTheStartChangesOnlyAtTheNextStart)
{
    auto& other = stage.simulate(GetParam().model, "other");
    play();
    ASSERT_TRUE(stage.await_buffers(1));
    stage.set("device", "sim:other");
    stage.set("baud", "300");
    stage.set("record", "/no/such/folder/wire.txt");
    char* shown = nullptr;
    g_object_get(stage.element(), "device", &shown, nullptr);
    EXPECT_STREQ(gst::StringPtr{shown}.get(), "sim:other");

    survive([&](bool present) { camera.line().set_plugged(present); }, 500ms, 0s);
    EXPECT_EQ(stage.read("camera-info", "device"), "sim:cam");
    EXPECT_TRUE(other.commands().empty());

    stage.set_state(GST_STATE_NULL);
    stage.set("baud", "0");
    stage.set("record", "");
    stage.set_state(GST_STATE_PLAYING);
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_EQ(stage.read("camera-info", "device"), "sim:other");
}

TEST_P(Recovery, AfterALongStayInPausedTheFirstPictureIsNewAndHasItsTime)
{
    stage.build(concat(GetParam().element, " name=src device=sim:cam ! ", GetParam().caps,
                       " ! fakesink name=sink"));
    stage.set_state(GST_STATE_PAUSED);
    stage.run_for(12s);
    stage.set_state(GST_STATE_PLAYING);
    ASSERT_TRUE(stage.await_buffers(2));
    for (const auto& seen : stage.buffers()) {
        const auto exposure = camera.exposure_of(seen.bytes()).value();
        EXPECT_LT(std::chrono::abs(seen.pts() - stage.running_time_of(exposure.time)), 150ms);
    }
}

TEST_P(Recovery, FromLostPower)
{
    play();
    for (const Duration outage : {2000ms, 4300ms, 7600ms, 9900ms, 30'000ms}) {
        survive([&](bool present) { camera.line().set_power(present); }, outage, GetParam().boot);
    }
}

TEST_P(Recovery, AFixedRateKeepsFlowingThroughout)
{
    play("", "5/1");
    ASSERT_TRUE(stage.await_buffers(5));
    camera.line().set_plugged(false);
    ASSERT_TRUE(stage.await_buffers(25));
    EXPECT_EQ(stage.read("stats", "connected"), "false");
    const auto pictures = stage.stat("pictures");
    camera.line().set_plugged(true);
    ASSERT_TRUE(stage.await_buffers(40));
    EXPECT_GT(stage.stat("pictures"), pictures);
    const auto& buffers = stage.buffers();
    for (std::size_t i = 1; i < buffers.size(); ++i) {
        ASSERT_EQ(buffers[i].pts() - buffers[i - 1].pts(), 200ms);
        ASSERT_LE(buffers[i].arrived_at, buffers[i].pts() + 200ms);
    }
}

TEST_P(Recovery, WithoutReconnectALossIsAnErrorAndThenEos)
{
    play("reconnect=false");
    ASSERT_TRUE(stage.await_buffers(1));
    camera.line().set_power(false);
    EXPECT_TRUE(contains(stage.run_to_end(20s), "sim:cam"));
    stage.run_for(5s);
    EXPECT_EQ(stage.count(GST_MESSAGE_ERROR), 1U);
    EXPECT_EQ(stage.count(GST_MESSAGE_EOS), 1U);
}

TEST_P(Recovery, ReconnectTimeoutEndsTheWait)
{
    play("reconnect-timeout=10", "2/1");
    ASSERT_TRUE(stage.await_buffers(1));
    camera.line().set_plugged(false);
    stage.run_for(9s);
    EXPECT_EQ(stage.errors(), "");
    EXPECT_TRUE(contains(stage.run_to_end(3s), "Gave up after 10 s"));
}

TEST_P(Recovery, ADeviceMissingAtTheStartIsAnErrorUnlessAwaited)
{
    camera.line().set_plugged(false);
    play();
    EXPECT_TRUE(contains(stage.errors(), "unplugged"));

    stage.set_state(GST_STATE_NULL);
    stage.set("wait-for-device", "true");
    EXPECT_NE(stage.set_state(GST_STATE_PLAYING), GST_STATE_CHANGE_FAILURE);
    stage.run_for(30s);
    EXPECT_EQ(stage.count(GST_MESSAGE_WARNING), 1U);
    camera.line().set_plugged(true);
    EXPECT_TRUE(stage.await_buffers(1));
}

TEST_P(Recovery, EndlessBabbleIsRefused)
{
    stage.play(concat(GetParam().element, " device=\"sim:", GetParam().model,
                      "&babble=true\" ! fakesink"));
    EXPECT_TRUE(contains(stage.run_to_end(10s), "sends bytes without end"));
}

TEST_P(Recovery, AStalledDownstreamHoldsTwoPicturesAtMost)
{
    play();
    ASSERT_TRUE(stage.await_buffers(1));
    const gst::ObjectPtr<GstPad> pad{gst_element_get_static_pad(stage.element(), "src")};
    const auto block = gst_pad_add_probe(
        pad.get(),
        static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER),
        [](GstPad*, GstPadProbeInfo*, gpointer) { return GST_PAD_PROBE_OK; }, nullptr, nullptr);
    stage.run_for(60s);
    const auto stalled_until = stage.running_time();
    stage.buffers().clear();
    gst_pad_remove_probe(pad.get(), block);
    ASSERT_TRUE(stage.await_buffers(5));
    // One was already in the pad.
    EXPECT_GE(stage.buffers()[3].pts(), stalled_until);
}

TEST(PtcRecovery, SettingsAreAppliedAgainAndFlashIsLeftAlone)
{
    Stage stage;
    auto& camera = stage.simulate("vc0706");
    stage.play("ptcsrc name=src device=sim:cam compression=128 max-baud=115200 "
               "! image/jpeg,width=160 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    camera.line().set_power(false);
    camera.forget();
    camera.line().set_power(true);
    ASSERT_TRUE(stage.await_buffers(2));
    const auto commands = camera.commands();
    EXPECT_EQ(std::ranges::count(commands, "56 00 31 05 01 01 12 04 80"), 1);
    EXPECT_EQ(stage.read("camera-info", "baud"), "115200");
    EXPECT_TRUE(stage.buffers().back().is("image/jpeg, width=160, height=120"));
    EXPECT_TRUE(camera.events("flash-write").empty());
}

TEST(PtcRecovery, AnotherStoredSizeIsUndoneInFlashOnlyIfTheOldOneWasAskedFor)
{
    for (const auto& [model, caps, width, writes] :
         {std::tuple{"ptc1m3", "image/jpeg", 320, 0U},
          {"ptc1m3", "image/jpeg,framerate=2/1", 320, 0U},
          {"ptc1m3", "image/jpeg,width=160", 160, 1U},
          {"ptc06?live-size=false&", "image/jpeg", 320, 0U},
          {"vc0706", "image/jpeg", 160, 0U}}) {
        SCOPED_TRACE(concat(model, " ", caps));
        Stage stage;
        auto& camera = stage.simulate(
            concat(model, contains(model, "?") ? "" : "?", "size=160x120&later-size=320x240"));
        stage.play(concat("ptcsrc name=src device=sim:cam ! ", caps, " ! fakesink name=sink"));
        ASSERT_TRUE(stage.await_buffers(2));
        camera.line().set_power(false);
        camera.line().set_power(true);
        stage.run_for(30s);
        const auto pictures = stage.stat("pictures");
        stage.run_for(10s);
        EXPECT_GT(stage.stat("pictures"), pictures + 2);
        EXPECT_TRUE(stage.buffers().back().is(concat("image/jpeg, width=", width)));
        EXPECT_EQ(camera.events("flash-write").size(), writes);
        EXPECT_EQ(stage.stat("flash-writes"), writes);
        EXPECT_EQ(stage.stat("resets"), 0U);
        EXPECT_EQ(stage.errors(), "");
    }
}

TEST(PtcRecovery, TheBudgetOutlastsAnElementsRestarts)
{
    Stage stage;
    auto& camera = stage.simulate("ptc1m3?size=160x120&eeprom=false");
    stage.build("ptcsrc name=src device=sim:cam ! image/jpeg,width=320 ! fakesink name=sink");
    for (int start = 0; start < 8; ++start) {
        stage.set_state(GST_STATE_PLAYING);
        stage.run_for(30s);
        stage.set_state(GST_STATE_NULL);
    }
    EXPECT_TRUE(contains(stage.errors(), "To spare the flash"));
    EXPECT_EQ(camera.events("flash-write").size(), 4U);
}

TEST(PtcRecovery, ReconnectTimeoutCoversACameraThatSendsOnlyDamage)
{
    Stage stage;
    auto& broken = stage.simulate("ptc06?size=160x120&absurd=1", "spare");
    auto& working = stage.simulate("ptc06?size=160x120", "cam");
    stage.play("ptcsrc device=sim:cam reconnect-timeout=5 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    broken.publish("cam");
    working.line().set_plugged(false);
    EXPECT_TRUE(contains(stage.run_to_end(10s), "Gave up after 5 s"));
}

TEST(PtcRecovery, APictureOfFourGigabytesIsRefused)
{
    Stage stage;
    stage.play("ptcsrc device=sim:ptc06?absurd=1 ! fakesink");
    EXPECT_TRUE(contains(stage.run_to_end(2s), "announced a picture of 4294967280 bytes"));
}

}  // namespace
}  // namespace serialcam::test
