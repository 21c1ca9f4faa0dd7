// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include <algorithm>

namespace serialcam::test::serialjpeg_tests {
namespace {

TEST(SerialJpegSrc, EveryPictureIsPushedAndTheCapsFollowItsSize)
{
    Stage stage;
    auto& board = stage.simulate("jpeg-stream?size=128x96&resize-every=2");
    stage.play("serialjpegsrc name=src device=sim:cam ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(7));
    const auto exposures = board.events("exposure");
    for (std::size_t i = 0; i < 7; ++i) {
        EXPECT_EQ(stage.buffers()[i].bytes(), exposures.at(i).data) << i;
        EXPECT_TRUE(stage.buffers()[i].is(i / 2 % 2 == 0 ? "image/jpeg, width=128"
                                                         : "image/jpeg, width=64"));
    }
    EXPECT_TRUE(board.commands().empty());
    EXPECT_EQ(stage.warnings() + stage.errors(), "");
}

TEST(SerialJpegSrc, DecodesToI420AndGray8)
{
    for (const auto& [format, bytes] : {std::pair{"I420", 18432U}, {"GRAY8", 12288U}}) {
        Stage stage;
        stage.simulate("jpeg-stream?size=128x96&framing=base64");
        stage.play(concat("serialjpegsrc device=sim:cam ! video/x-raw,format=", format,
                          " ! fakesink name=sink"));
        ASSERT_TRUE(stage.await_buffers(1));
        EXPECT_EQ(stage.buffers().back().bytes().size(), bytes);
    }
}

TEST(SerialJpegSrc, ATriggerGivesOnePictureThatIsNewerThanIt)
{
    for (const auto& [framing, request] : {std::pair{"snap", "request=snap"}, {"length", ""}}) {
        Stage stage;
        auto& board =
            stage.simulate(concat("jpeg-stream?size=96x64&resize-every=3&framing=", framing));
        stage.play(concat("serialjpegsrc name=src device=sim:cam baud=115200 capture-mode=trigger ",
                          request, " ! fakesink name=sink"));
        stage.run_for(12s);
        for (std::size_t round = 1; round <= 4; ++round) {
            const auto triggered_at = stage.running_time();
            g_signal_emit_by_name(stage.element(), "trigger");
            stage.run_for(2100ms);
            ASSERT_EQ(stage.buffers().size(), round) << framing;
            EXPECT_GE(stage.buffers().back().pts(), triggered_at);
        }
        // One more request learns the size.
        EXPECT_EQ(board.commands().size(), *request != 0 ? 5U * 4 : 0U);
        EXPECT_EQ(stage.warnings() + stage.errors(), "");
    }
}

TEST(SerialJpegSrc, AStopDoesNotWaitForASilentSender)
{
    for (const auto* const outage : {"after=0", "after=2000"}) {
        Stage stage;
        stage.simulate(concat("jpeg-stream?size=96x64&outage=60000&", outage));
        stage.play("serialjpegsrc device=sim:cam ! fakesink name=sink");
        stage.run_for(4s);
        const auto start = stage.clock().now();
        stage.set_state(GST_STATE_NULL);
        EXPECT_LT(stage.clock().now() - start, 200ms);
    }
}

TEST(SerialJpegSrc, ASlowRateAsksOnceForEachPicture)
{
    Stage stage;
    auto& board = stage.simulate("jpeg-stream?size=96x64&framing=arducam-mini&reset-on-open=false");
    stage.play(R"(serialjpegsrc name=src device=sim:cam request=\\x10 ! image/jpeg,framerate=1/20 )"
               "! fakesink name=sink sync=true");
    ASSERT_TRUE(stage.await_buffers(3));
    board.forget();
    stage.run_for(80s);
    EXPECT_EQ(board.commands(), std::vector<std::string>(4, "10"));
    EXPECT_EQ(stage.stat("repeats"), 0U);
    EXPECT_EQ(stage.read("camera-info", "encoding"), "binary");
}

}  // namespace
}  // namespace serialcam::test::serialjpeg_tests
