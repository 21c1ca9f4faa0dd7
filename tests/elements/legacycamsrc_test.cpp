// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/jpeg.hpp"
#include "tests/support/stage.hpp"

#include <algorithm>

namespace serialcam::test::legacy_tests {
namespace {

/// Plays `legacycamsrc PROPERTIES ! fakesink`. A coarse batch keeps the clock's steps few.
Simulator& start(Stage& stage, const std::string& options, const std::string& properties,
                 GstState state = GST_STATE_PLAYING)
{
    auto& camera = stage.simulate("dimera?batch=8&" + options);
    stage.build("legacycamsrc name=src device=sim:cam " + properties + " ! fakesink name=sink");
    stage.set_state(state);
    return camera;
}

std::size_t loads(Simulator& camera)
{
    return std::ranges::count_if(camera.commands(),
                                 [](const std::string& one) { return one.starts_with("59"); });
}

/// The number of the stored picture that each buffer equals, or -1.
std::vector<int> numbers(Stage& stage, Simulator& camera)
{
    std::vector<int> found;
    for (const auto& seen : stage.buffers()) {
        auto& number = found.emplace_back(-1);
        const auto exposure = camera.exposure_of(seen.bytes());
        for (const auto& command : camera.events("command")) {
            if (exposure && command.time == exposure->time) {
                number = command.data.at(1);
            }
        }
    }
    return found;
}

int progress_field(const GstStructure* message, const char* name)
{
    int value = -1;
    gst_structure_get_int(message, name, &value);
    return value;
}

TEST(LegacyCamSrc, TheViewfinderIsLiveGreyAndMoves)
{
    Stage stage;
    auto& camera = start(stage, "", "");
    ASSERT_TRUE(stage.await_buffers(3));
    for (const auto& seen : stage.buffers()) {
        EXPECT_TRUE(seen.is("video/x-raw, format=GRAY8, width=128, height=96, framerate=0/1"));
        const auto exposed_at =
            stage.running_time_of(camera.exposure_of(seen.bytes()).value().time);
        EXPECT_LT(std::chrono::abs(seen.pts() - exposed_at), 2ms);
    }
    EXPECT_NE(stage.buffers()[0].bytes(), stage.buffers()[2].bytes());
    EXPECT_EQ(stage.read("camera-info", "picture-count"), "3");
}

TEST(LegacyCamSrc, EachModeComesInItsFormats)
{
    for (const auto& [mode, caps] : {std::pair{"viewfinder", "image/jpeg,width=64,height=48"},
                                     {"thumbnails", "video/x-raw,format=GRAY8,width=64,height=48"},
                                     {"still", "video/x-raw,format=I420,width=640,height=480"},
                                     {"stored", "video/x-raw,format=GRAY8"},
                                     {"stored", "video/x-bayer,format=rggb"}}) {
        Stage stage;
        start(stage, "size=320x240", concat("num-buffers=1 mode=", mode, " ! ", caps));
        EXPECT_EQ(stage.run_to_end(), "");
        EXPECT_TRUE(stage.buffers().at(0).is(caps));
    }
}

TEST(LegacyCamSrc, TheLastTriggeredDownloadEndsTheStream)
{
    Stage stage;
    start(stage, "pictures=2&size=320x240", "mode=stored capture-mode=trigger");
    for (int i = 0; i < 2; ++i) {
        g_signal_emit_by_name(stage.element(), "trigger");
        ASSERT_TRUE(stage.await_buffers(1));
    }
    EXPECT_EQ(stage.run_to_end(5s), "");
}

TEST(LegacyCamSrc, ExposureReadsTheAutomaticValueAndSettingItTakesOver)
{
    Stage stage;
    auto& camera = start(stage, "light=1000", "");
    ASSERT_TRUE(stage.await_buffers(4));
    int exposure = 0;
    g_object_get(stage.element(), "exposure", &exposure, nullptr);
    EXPECT_NEAR(exposure, 3334, 1000);

    stage.set("exposure", "5120");
    ASSERT_TRUE(stage.await_buffers(3));
    gboolean automatic = TRUE;
    g_object_get(stage.element(), "exposure", &exposure, "auto-exposure", &automatic, nullptr);
    EXPECT_EQ(exposure, 5120);
    EXPECT_FALSE(automatic);
    EXPECT_GE(std::ranges::count(camera.commands(), "21 80 00 00 00 01 FB"), 2);
}

TEST(LegacyCamSrc, TheViewfinderIsBackWithinTwoSeconds)
{
    for (const auto* const properties : {"", "max-baud=460800"}) {
        for (const auto outage : {10ms, 900ms, 2300ms, 3100ms, 4400ms, 7000ms}) {
            Stage stage;
            auto& camera = start(stage, "", properties);
            ASSERT_TRUE(stage.await_buffers(1));
            camera.line().set_power(false);
            stage.run_for(outage);
            camera.line().set_power(true);
            const auto booted_at = stage.running_time() + 300ms;
            ASSERT_TRUE(stage.await_buffers(1));
            EXPECT_LT(to_seconds(stage.buffers().back().arrived_at - booted_at), 2)
                << properties << " " << outage.count();
            EXPECT_EQ(stage.errors(), "");
        }
    }
}

TEST(LegacyCamSrc, WorksOverEverySlowRoute)
{
    for (const auto& route : slow_routes) {
        Stage stage;
        auto& camera = start(stage, route, "num-buffers=3");
        EXPECT_EQ(stage.run_to_end() + stage.warnings(), "") << route;
        ASSERT_EQ(stage.buffers().size(), 3U) << route;
        EXPECT_TRUE(camera.exposure_of(stage.buffers().back().bytes())) << route;
    }
}

TEST(LegacyStored, EveryPictureComesInColourWithItsOwnSizeThenEos)
{
    Stage stage;
    start(stage, "", "mode=stored ! image/jpeg");
    EXPECT_EQ(stage.run_to_end(), "");
    ASSERT_EQ(stage.buffers().size(), 3U);
    for (int i = 0; i < 3; ++i) {
        const auto& seen = stage.buffers()[i];
        auto jpeg = seen.bytes();
        const auto header = trim_and_check_jpeg(jpeg).value();
        EXPECT_EQ(header.components, 3);
        EXPECT_EQ(header.width, i == 1 ? 320 : 640);
        EXPECT_TRUE(seen.is(concat("image/jpeg, width=", header.width)));
        EXPECT_EQ(seen.pts(), i * 1s);
    }
    std::vector<int> finished;
    for (const auto* const message : stage.messages("serialcam-progress")) {
        if (progress_field(message, "percent") == 100) {
            finished.push_back(progress_field(message, "picture"));
        }
    }
    EXPECT_EQ(finished, (std::vector{0, 1, 2}));
}

TEST(LegacyStored, ThumbnailsStartAtFirstPictureAndReportProgress)
{
    Stage stage;
    auto& camera = start(stage, "pictures=5", "mode=thumbnails first-picture=2");
    EXPECT_EQ(stage.run_to_end(), "");
    EXPECT_EQ(numbers(stage, camera), (std::vector{2, 3, 4}));
    const auto progress = stage.messages("serialcam-progress");
    ASSERT_FALSE(progress.empty());
    EXPECT_EQ(progress_field(progress.back(), "picture"), 4);
    EXPECT_EQ(progress_field(progress.back(), "percent"), 100);
}

TEST(LegacyStored, PrerollsAndLosesNothingToPauses)
{
    Stage stage;
    auto& camera = start(stage, "pictures=6&size=320x240", "mode=stored", GST_STATE_PAUSED);
    stage.run_for(100s);
    EXPECT_EQ(GST_STATE(stage.pipeline()), GST_STATE_PAUSED);
    EXPECT_EQ(loads(camera), 3U) << "one prerolled, and two waiting";
    for (int i = 0; i < 8; ++i) {
        stage.set_state(i % 2 == 0 ? GST_STATE_PLAYING : GST_STATE_PAUSED);
        stage.run_for(2300ms);
    }
    stage.set_state(GST_STATE_PLAYING);
    EXPECT_EQ(stage.run_to_end(), "");
    EXPECT_EQ(numbers(stage, camera), (std::vector{0, 1, 2, 3, 4, 5}));
    EXPECT_EQ(loads(camera), 6U);
}

TEST(LegacyStored, ARestartBeginsAgainInTheModeThenSet)
{
    for (const auto* const options : {"break=true", "break=false"}) {
        Stage stage;
        auto& camera = start(stage, concat("size=320x240&", options), "mode=stored");
        ASSERT_TRUE(stage.await_buffers(1));
        stage.run_for(3s);
        stage.set_state(GST_STATE_READY);
        stage.set("first-picture", "1");
        stage.set_state(GST_STATE_PLAYING);
        EXPECT_EQ(stage.run_to_end(), "");
        EXPECT_EQ(numbers(stage, camera), (std::vector{0, 1, 2}));
        EXPECT_EQ(stage.buffers().at(1).pts(), 0s);

        for (const auto* const mode : {"viewfinder", "thumbnails"}) {
            stage.set_state(GST_STATE_READY);
            stage.set("mode", mode);
            stage.set_state(GST_STATE_PLAYING);
            ASSERT_TRUE(stage.await_buffers(2));
            EXPECT_TRUE(stage.buffers().back().is("video/x-raw, format=GRAY8"));
        }
        stage.run_for(1s);
        EXPECT_EQ(stage.count(GST_MESSAGE_EOS), 2U);
    }
}

TEST(LegacyStored, AnEmptyCameraGivesANoticeAndEos)
{
    Stage stage;
    start(stage, "pictures=0", "mode=stored ! image/jpeg");
    EXPECT_EQ(stage.run_to_end(), "");
    EXPECT_TRUE(contains(stage.warnings(), "holds no pictures"));
    EXPECT_TRUE(stage.buffers().empty());
}

TEST(LegacyStored, ANumberPastTheEndIsAnError)
{
    Stage stage;
    start(stage, "", "mode=stored first-picture=3");
    EXPECT_TRUE(
        contains(stage.run_to_end(), "no picture 3: it holds 3. Set first-picture to 0 to 2."));
}

TEST(LegacyStored, AFailureDeliversWhatCameBeforeAndSaysWhereToResume)
{
    for (const auto* const limit : {"reconnect=false", "reconnect-timeout=5"}) {
        Stage stage;
        auto& camera = start(stage, "size=320x240&pictures=5&after=20000&outage=900000",
                             concat("mode=stored ", limit), GST_STATE_PAUSED);
        stage.run_for(60s);
        stage.set_state(GST_STATE_PLAYING);
        EXPECT_TRUE(contains(stage.run_to_end(), "set first-picture=2."));
        EXPECT_EQ(numbers(stage, camera), (std::vector{0, 1}));
    }
}

TEST(LegacyStored, APulledCableCostsNoPicture)
{
    Stage stage;
    auto& camera = start(stage, "size=320x240", "mode=stored");
    ASSERT_TRUE(stage.await_buffers(1));
    stage.run_for(3s);
    camera.line().set_plugged(false);
    stage.run_for(5s);
    camera.line().set_plugged(true);
    EXPECT_EQ(stage.run_to_end(), "");
    EXPECT_EQ(numbers(stage, camera), (std::vector{0, 1, 2}));
    EXPECT_EQ(stage.stat("reconnects"), 1U);
}

TEST(LegacyStored, ASlowLoadCanBeCancelledAndTheRateIsPutBack)
{
    for (const auto* const properties : {"mode=stored", "mode=stored max-baud=460800"}) {
        Stage stage;
        auto& camera = start(stage, "load-time=90000&break-length=0", properties);
        stage.run_for(5s);
        ASSERT_EQ(loads(camera), 1U);
        const auto asked_at = stage.clock().now();
        stage.set_state(GST_STATE_NULL);
        EXPECT_LT(stage.clock().now() - asked_at, 200ms);
        EXPECT_EQ(stage.errors() + stage.warnings(), "");
    }
}

TEST(LegacyStored, ATriggerFetchesOnePicture)
{
    Stage stage;
    auto& camera = start(stage, "pictures=2", "mode=thumbnails capture-mode=trigger");
    for (std::size_t count = 0; count < 2; ++count) {
        stage.run_for(5s);
        EXPECT_EQ(stage.buffers().size(), count);
        g_signal_emit_by_name(stage.element(), "trigger");
    }
    stage.run_for(5s);
    EXPECT_EQ(numbers(stage, camera), (std::vector{0, 1}));
}

}  // namespace
}  // namespace serialcam::test::legacy_tests
