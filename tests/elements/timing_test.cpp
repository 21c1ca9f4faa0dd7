// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include <set>

namespace serialcam::test {
namespace {

class EachPtcModel : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Timing, EachPtcModel, testing::Values("vc0706", "ptc06", "ptc1m3"),
                         [](const auto& test) { return test.param; });

void expect_grid(const std::deque<Seen>& buffers, int numerator, int denominator)
{
    const auto tick = [&](std::size_t index) {
        return buffers[0].pts() +
               Duration{gst_util_uint64_scale(index, GST_SECOND * denominator, numerator)};
    };
    for (std::size_t i = 0; i < buffers.size(); ++i) {
        ASSERT_EQ(buffers[i].pts(), tick(i)) << i;
        ASSERT_EQ(buffers[i].duration(), tick(i + 1) - tick(i)) << i;
    }
}

int width_of(const Seen& seen)
{
    int width = 0;
    gst_structure_get_int(gst_caps_get_structure(seen.caps.get(), 0), "width", &width);
    return width;
}

Duration reported_latency(Stage& stage)
{
    const gst::MiniObjectPtr<GstQuery> query{gst_query_new_latency()};
    EXPECT_TRUE(gst_element_query(stage.element(), query.get()));
    GstClockTime least = 0;
    gst_query_parse_latency(query.get(), nullptr, &least, nullptr);
    return Duration{least};
}

TEST_P(EachPtcModel, AFreeRateStampsEachPictureOnceWithItsExposure)
{
    Stage stage;
    auto& camera = stage.simulate(GetParam() + "?size=320x240");
    stage.play("ptcsrc name=src device=sim:cam ! fakesink name=sink sync=true");
    ASSERT_TRUE(stage.await_buffers(6));

    std::set<Bytes> distinct;
    for (const auto& seen : stage.buffers()) {
        distinct.insert(seen.bytes());
        const auto exposure = camera.exposure_of(seen.bytes());
        ASSERT_TRUE(exposure);
        EXPECT_LT(std::chrono::abs(seen.pts() - stage.running_time_of(exposure->time)), 30ms);
        EXPECT_GT(seen.duration(), 500ms);
        EXPECT_TRUE(seen.is("image/jpeg, framerate=0/1"));
        EXPECT_LE(seen.arrived_at, seen.pts() + reported_latency(stage));
    }
    EXPECT_EQ(distinct.size(), stage.buffers().size());
    EXPECT_TRUE(camera.events("flash-write").empty());
}

TEST_P(EachPtcModel, ASyncedVideoSinkDropsNothing)
{
    Stage stage;
    stage.simulate(GetParam());
    stage.play("ptcsrc name=src device=sim:cam ! video/x-raw "
               "! fakesink name=sink sync=true qos=true max-lateness=5000000");
    ASSERT_TRUE(stage.await_buffers(5));
    EXPECT_EQ(stage.stat("dropped", "sink"), 0U);
    EXPECT_GE(stage.stat("rendered", "sink"), 4U);
    EXPECT_EQ(stage.count(GST_MESSAGE_QOS), 0U);
}

TEST(Timing, TheFirstExposureFollowsPlayingAtOnce)
{
    for (const std::string model : {"vc0706", "ptc06", "ptc1m3"}) {
        Stage stage;
        stage.simulate(model + "?size=160x120");
        stage.play("ptcsrc device=sim:cam ! fakesink name=sink");
        ASSERT_TRUE(stage.await_buffers(1));
        EXPECT_LT(stage.buffers()[0].pts(), 300ms) << model;
    }
}

TEST(Timing, ASlowCameraIsRepeatedOnAnExactGridWithoutCopies)
{
    for (const int rate : {10, 30}) {
        Stage stage;
        stage.simulate("ptc06?size=320x240");
        stage.play(concat("ptcsrc name=src device=sim:cam ! image/jpeg,framerate=", rate,
                          "/1 ! fakesink name=sink sync=true"));
        ASSERT_TRUE(stage.await_buffers(5 * rate));
        const auto& buffers = stage.buffers();
        expect_grid(buffers, rate, 1);
        for (std::size_t i = 1; i < buffers.size(); ++i) {
            EXPECT_EQ(gst_buffer_peek_memory(buffers[i].buffer.get(), 0) ==
                          gst_buffer_peek_memory(buffers[i - 1].buffer.get(), 0),
                      buffers[i].is_repeat());
            EXPECT_LE(buffers[i].arrived_at, buffers[i].pts() + reported_latency(stage) + 1ns);
        }
        EXPECT_GE(stage.stat("pictures"), 4U);
        EXPECT_EQ(stage.stat("pictures") + stage.stat("repeats"), buffers.size());
    }
}

TEST(Timing, TheGridOutlastsTheCamerasChangeOfSize)
{
    for (const std::string type : {"image/jpeg", "video/x-raw"}) {
        for (const int rate : {1, 10}) {
            Stage stage;
            stage.simulate("jpeg-stream?resize-every=4");
            stage.play(concat("serialjpegsrc device=sim:cam baud=115200 ! ", type,
                              ",framerate=", rate, "/1 ! fakesink name=sink sync=true"));
            ASSERT_TRUE(stage.await_buffers(12 * rate));
            expect_grid(stage.buffers(), rate, 1);
            const auto is_small = [](const Seen& seen) -> bool { return width_of(seen) == 160; };
            EXPECT_TRUE(std::ranges::any_of(stage.buffers(), is_small));
            EXPECT_FALSE(std::ranges::all_of(stage.buffers(), is_small));
            EXPECT_EQ(stage.errors() + stage.warnings(), "");
        }
    }
}

TEST(Timing, ASizeThatThePipelineAsksForStartsOnATickOfTheSameGrid)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=160x120");
    stage.play("ptcsrc device=sim:cam ! capsfilter name=filter caps=image/jpeg,framerate=2/1 "
               "! fakesink name=sink sync=true");
    ASSERT_TRUE(stage.await_buffers(3));
    stage.set("caps", "image/jpeg,framerate=2/1,width=320", "filter");
    ASSERT_TRUE(stage.await_buffers(6));
    const auto& buffers = stage.buffers();
    EXPECT_EQ(width_of(buffers.back()), 320);
    for (const auto& seen : buffers) {
        EXPECT_EQ((seen.pts() - buffers[0].pts()) % 500ms, 0s);
        const auto exposure = camera.exposure_of(seen.bytes()).value();
        EXPECT_GT(seen.pts() + 500ms, stage.running_time_of(exposure.time));
    }
    EXPECT_EQ(stage.errors() + stage.warnings(), "");
}

TEST(Timing, AFastCameraTakesOnePictureATick)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=320x240");
    stage.play("ptcsrc name=src device=sim:cam ! image/jpeg,framerate=1/10 ! fakesink name=sink "
               "sync=true");
    camera.forget();
    ASSERT_TRUE(stage.await_buffers(6));
    expect_grid(stage.buffers(), 1, 10);
    for (const auto& seen : stage.buffers()) {
        EXPECT_FALSE(seen.is_repeat());
        const auto exposed_at =
            stage.running_time_of(camera.exposure_of(seen.bytes()).value().time);
        EXPECT_LT(std::chrono::abs(seen.pts() - exposed_at), 30ms);
    }
    EXPECT_EQ(camera.events("exposure").size(), 6U);
}

TEST(Timing, LatencyRisesWhenATransferOutgrowsIt)
{
    Stage stage;
    stage.simulate("ptc06?size=320x240");
    stage.play("ptcsrc name=src device=sim:cam compression=255 ! fakesink name=sink sync=true");
    ASSERT_TRUE(stage.await_buffers(3));
    const auto before = reported_latency(stage);
    const auto messages = stage.count(GST_MESSAGE_LATENCY);
    stage.set("compression", "20");
    ASSERT_TRUE(stage.await_buffers(4));
    EXPECT_GT(reported_latency(stage), 2 * before);
    EXPECT_GT(stage.count(GST_MESSAGE_LATENCY), messages);
}

TEST(Timing, EveryBufferCarriesTheWallClockOfItsExposure)
{
    Stage stage;
    stage.simulate("ptc06?size=320x240");
    const auto started = g_get_real_time() * 1us;
    stage.play("ptcsrc device=sim:cam ! video/x-raw,framerate=5/1 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(3));
    const gst::CapsPtr unix_time{gst_caps_new_empty_simple("timestamp/x-unix")};
    for (const auto& seen : stage.buffers()) {
        const auto* const meta =
            gst_buffer_get_reference_timestamp_meta(seen.buffer.get(), unix_time.get());
        ASSERT_NE(meta, nullptr);
        // The transfer took about a second of test time, and none of real time.
        EXPECT_GT(Duration{meta->timestamp}, started - 1500ms);
        EXPECT_LT(Duration{meta->timestamp}, g_get_real_time() * 1us - 800ms);
    }
}

TEST(Timing, APauseTakesNoPicturesAndLeavesNoGap)
{
    for (const std::string rate : {"0/1", "5/1"}) {
        Stage stage;
        auto& camera = stage.simulate("ptc06?size=160x120");
        stage.play("ptcsrc device=sim:cam ! image/jpeg,framerate=" + rate +
                   " ! fakesink name=sink sync=true");
        stage.run_for(2s);
        stage.set_state(GST_STATE_PAUSED);
        stage.run_for(1s);
        camera.forget();
        stage.run_for(60s);
        EXPECT_TRUE(camera.events("exposure").empty());
        stage.set_state(GST_STATE_PLAYING);
        ASSERT_TRUE(stage.await_buffers(5));
        const auto& buffers = stage.buffers();
        for (std::size_t i = 1; i < buffers.size(); ++i) {
            EXPECT_GT(buffers[i].pts(), buffers[i - 1].pts());
            EXPECT_LT(buffers[i].pts(), buffers[i - 1].pts() + 1s);
        }
    }
}

TEST(Timing, ATriggeredPictureKeepsItsTimeThroughAPause)
{
    Stage stage;
    stage.simulate("ptc06?size=320x240");
    stage.play(
        "ptcsrc name=src device=sim:cam capture-mode=trigger ! fakesink name=sink async=false");
    stage.run_for(10s);
    const auto triggered_at = stage.running_time();
    g_signal_emit_by_name(stage.element(), "trigger");
    stage.run_for(500ms);
    stage.set_state(GST_STATE_PAUSED);
    stage.run_for(6s);
    stage.set_state(GST_STATE_PLAYING);
    stage.run_for(3s);
    ASSERT_EQ(stage.buffers().size(), 1U);
    EXPECT_LT(std::chrono::abs(stage.buffers()[0].pts() - triggered_at), 100ms);
}

TEST(Timing, StoppingInATransferIsQuickAndARestartWorks)
{
    for (const std::string model : {"vc0706", "ptc06"}) {
        Stage stage;
        auto& camera = stage.simulate(model);
        stage.play("ptcsrc device=sim:cam ! fakesink name=sink");
        ASSERT_TRUE(stage.await_buffers(1));
        ASSERT_GT(stage.buffers()[0].bytes().size(), 44000U);
        stage.run_for(1s);
        const auto asked_at = stage.clock().now();
        stage.set_state(GST_STATE_NULL);
        EXPECT_LT(stage.clock().now() - asked_at, 200ms);

        stage.set_state(GST_STATE_PLAYING);
        ASSERT_TRUE(stage.await_buffers(1));
        EXPECT_GT(camera.exposure_of(stage.buffers().back().bytes()).value().time, asked_at);
        EXPECT_EQ(stage.errors() + stage.warnings(), "");
    }
}

}  // namespace
}  // namespace serialcam::test
