// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/buffers.hpp"
#include "protocol/image/codec.hpp"
#include "protocol/image/rtp_jpeg.hpp"
#include "tests/support/process.hpp"
#include "tests/support/stage.hpp"

#include <gst/check/gstharness.h>

namespace serialcam::test {
namespace {

const std::string resizing = "serialjpegsrc device=sim:cam baud=115200 ! ";

TEST(KeepSize, ScalesRawPicturesToTheFirstAndKeepsTheirTimes)
{
    Stage stage;
    stage.simulate("jpeg-stream?size=129x97&resize-every=2");
    stage.play(resizing + "video/x-raw,format=I420 ! tee name=both ! keepsize ! fakesink name=sink "
                          "async=false both. ! fakesink name=plain async=false");
    ASSERT_TRUE(stage.await_buffers(6, "plain"));
    EXPECT_TRUE(stage.buffers("plain")[2].is("video/x-raw, width=64"));
    for (std::size_t i = 0; i < 6; ++i) {
        const auto& seen = stage.buffers()[i];
        EXPECT_TRUE(seen.is("video/x-raw, width=128, height=96"));
        EXPECT_EQ(seen.bytes().size(), 128U * 96 * 3 / 2);
        EXPECT_EQ(seen.pts(), stage.buffers("plain")[i].pts());
        EXPECT_GT(seen.duration(), 50ms);
        EXPECT_NE(gst_buffer_get_reference_timestamp_meta(seen.buffer.get(), nullptr), nullptr);
    }
    EXPECT_EQ(stage.errors() + stage.warnings(), "");
}

TEST(KeepSize, GivesAPictureOfAnotherShapeBlackBars)
{
    const Owned<GstHarness, gst_harness_teardown> harness{gst_harness_new("keepsize")};
    Bytes last;
    for (const int width : {64, 32}) {
        const auto caps =
            concat("video/x-raw, format=GRAY8, framerate=0/1, height=32, width=", width);
        gst_harness_set_src_caps_str(harness.get(), caps.c_str());
        auto white = gst::wrapped(Bytes(width * 32, 255));
        last = gst::bytes_of(
            gst::BufferPtr{gst_harness_push_and_pull(harness.get(), white.release())}.get());
    }
    ASSERT_EQ(last.size(), 64U * 32);
    const auto row = ByteView{last}.subspan(16 * 64, 64);
    EXPECT_LE(std::max(row[8], row[56]), 16);
    EXPECT_EQ(std::min(row[18], row[45]), 255);
}

TEST(KeepSize, LeavesJpegsUntouched)
{
    Stage stage;
    auto& board = stage.simulate("jpeg-stream?size=128x96&resize-every=2");
    stage.play(resizing + "image/jpeg ! keepsize ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(6));
    for (std::size_t i = 0; i < 6; ++i) {
        EXPECT_EQ(stage.buffers()[i].bytes(), board.events("exposure").at(i).data);
        EXPECT_TRUE(stage.buffers()[i].is("image/jpeg, width=128"));
    }
}

TEST(KeepSize, ItsAbsenceBeforeAnMp4MuxerGetsAWarning)
{
    for (const std::string keeper : {"identity", "keepsize"}) {
        Stage stage;
        stage.simulate("jpeg-stream?size=128x96&resize-every=2");
        stage.play(concat(resizing, "image/jpeg ! ", keeper, " ! qtmux ! fakesink"));
        stage.run_for(3s);
        EXPECT_EQ(static_cast<bool>(contains(stage.warnings(), "change from 128x96 to 64x48")),
                  keeper == "identity")
            << stage.warnings();
    }
}

TEST(JpegForRtp, PassesWhatRtpCanCarryUntouched)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=160x120");
    stage.play("ptcsrc device=sim:cam ! jpegforrtp ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(2));
    EXPECT_TRUE(camera.exposure_of(stage.buffers().back().bytes()));

    for (const auto* const name : {"vc0706-640x480.jpg", "arducam-mega-640x480.jpg"}) {
        const auto path = real_picture(name);
        EXPECT_TRUE(path.empty() || fits_rtp(read_file(path))) << name;
    }
}

TEST(JpegForRtp, CompressesARepeatedPictureOnlyOnce)
{
    Stage stage;
    stage.simulate("jpeg-stream?size=100x75");
    stage.play(resizing + "image/jpeg,framerate=30/1 ! jpegforrtp ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(20));
    const auto& buffers = stage.buffers();
    for (std::size_t i = 1; i < buffers.size(); ++i) {
        EXPECT_TRUE(buffers[i].is("image/jpeg, width=96, height=72"));
        EXPECT_TRUE(fits_rtp(buffers[i].bytes()));
        EXPECT_EQ(gst_buffer_peek_memory(buffers[i].buffer.get(), 0) ==
                      gst_buffer_peek_memory(buffers[i - 1].buffer.get(), 0),
                  buffers[i].is_repeat());
    }
}

TEST(JpegForRtp, WhatIsNoJpegCostsOnlyItself)
{
    const Owned<GstHarness, gst_harness_teardown> harness{gst_harness_new("jpegforrtp")};
    gst_harness_set_src_caps_str(harness.get(), "image/jpeg, width=16, height=16");
    const auto grey = encode_gray(Bytes(256, 99), {Encoding::gray8, 16, 16}, 90);
    for (const auto& bytes : {Bytes(300, 0xFF), grey}) {
        EXPECT_EQ(gst_harness_push(harness.get(), gst::wrapped(bytes).release()), GST_FLOW_OK);
    }
    ASSERT_EQ(gst_harness_buffers_received(harness.get()), 1U);
    const auto sent = gst::bytes_of(gst::BufferPtr{gst_harness_pull(harness.get())}.get());
    EXPECT_TRUE(fits_rtp(sent));
    EXPECT_NEAR(decode_rgb(sent, {Encoding::jpeg, 16, 16}).at(0), 99, 1);
}

}  // namespace
}  // namespace serialcam::test
