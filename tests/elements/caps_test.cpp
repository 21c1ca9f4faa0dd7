// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include <gst/check/gstharness.h>

namespace serialcam::test {
namespace {

TEST(Caps, LeftFreeTheCamerasOwnJpegAndSizeAreKept)
{
    Stage stage;
    stage.play("ptcsrc device=sim:vc0706?size=320x240 ! fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_TRUE(
        stage.buffers()[0].is("image/jpeg, width=320, height=240, framerate=0/1, parsed=true, "
                              "sof-marker=0, colorspace=sYUV, sampling=YCbCr-4:2:2"));
}

TEST(Caps, ColourComesBeforeGreyAndScalingBeforeFlash)
{
    Stage stage;
    auto& camera = stage.simulate("ptc06?size=320x240");
    stage.play("ptcsrc device=sim:cam ! tee name=t ! fakesink name=sink async=false "
               "t. ! videoconvert ! videoscale ! video/x-raw,width=160,format=GRAY8 ! fakesink "
               "async=false");
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_TRUE(stage.buffers()[0].is("video/x-raw, format=I420, width=320"));
    EXPECT_TRUE(camera.events("flash-write").empty());
}

TEST(Caps, OnceOpenAQueryListsOnlyWhatTheUnitCanDo)
{
    Stage stage;
    stage.build("ptcsrc name=src device=sim:ptc06 ! fakesink");
    const auto offers = [&](const char* description) {
        const gst::CapsPtr filter{gst_caps_from_string(description)};
        const gst::CapsPtr caps{
            gst_pad_query_caps(GST_PAD(stage.element()->srcpads->data), filter.get())};
        return gst_caps_get_size(caps.get());
    };
    EXPECT_EQ(offers("image/jpeg, width=1280"), 1U);
    stage.set_state(GST_STATE_PAUSED);
    EXPECT_EQ(offers("image/jpeg, width=1280"), 0U);
    EXPECT_EQ(offers("image/jpeg"), 3U);
    EXPECT_EQ(offers("video/x-raw, width=160"), 2U);
}

TEST(Caps, AnImpossibleRequestListsTheOffer)
{
    Stage stage;
    stage.play("ptcsrc device=sim:ptc06 ! image/jpeg,width=1280,height=960 ! fakesink");
    EXPECT_TRUE(contains(stage.run_to_end(),
                         "It offers JPEG, I420 or GRAY8 at 160x120, 320x240 or 640x480"));
}

TEST(Caps, SizeFormatAndRateChangeWhilePlaying)
{
    for (const std::string model : {"ptc06", "ptc1m3"}) {
        Stage stage;
        stage.simulate(model + "?size=160x120");
        stage.play("ptcsrc device=sim:cam ! capsfilter name=filter ! fakesink name=sink sync=true");
        for (const auto& [caps, bytes] :
             {std::pair{"video/x-raw,format=GRAY8,width=160,framerate=0/1", 160 * 120},
              {"video/x-raw,format=I420,width=320,framerate=4/1", 320 * 240 * 3 / 2},
              {"video/x-raw,format=GRAY8,width=320,framerate=1/3", 320 * 240},
              {"video/x-raw,format=I420,width=160,framerate=0/1", 160 * 120 * 3 / 2}}) {
            stage.set("caps", caps, "filter");
            ASSERT_TRUE(stage.await_buffers(4)) << caps;
            EXPECT_TRUE(stage.buffers().back().is(caps));
            EXPECT_EQ(std::ssize(stage.buffers().back().bytes()), bytes);
        }
        for (std::size_t i = 1; i < stage.buffers().size(); ++i) {
            EXPECT_GT(stage.buffers()[i].pts(), stage.buffers()[i - 1].pts());
        }
        EXPECT_EQ(stage.errors() + stage.warnings(), "");
    }
}

TEST(Caps, ARangeOfRatesWithoutZeroGetsASensibleOne)
{
    Stage stage;
    stage.play("ptcsrc device=sim:ptc06?size=160x120 ! image/jpeg,framerate=[1/1000,1000/1] ! "
               "fakesink name=sink");
    ASSERT_TRUE(stage.await_buffers(1));
    EXPECT_TRUE(stage.buffers()[0].is("image/jpeg, framerate=10/1"));
}

TEST(Caps, AHarnessGetsEventsInOrderAndPooledPictures)
{
    const Owned<GstHarness, gst_harness_teardown> harness{
        gst_harness_new_parse("ptcsrc device=sim:ptc1m3?size=160x120&baud=921600")};
    gst_harness_use_systemclock(harness.get());
    gst_harness_set_sink_caps_str(harness.get(), "video/x-raw, format=GRAY8");
    gst_harness_play(harness.get());
    const gst::BufferPtr buffer{gst_harness_pull(harness.get())};
    ASSERT_TRUE(buffer);
    EXPECT_EQ(gst_buffer_get_size(buffer.get()), 160U * 120);
    EXPECT_NE(buffer->pool, nullptr);
    for (const auto type :
         {GST_EVENT_STREAM_START, GST_EVENT_CAPS, GST_EVENT_SEGMENT, GST_EVENT_TAG}) {
        const gst::MiniObjectPtr<GstEvent> event{gst_harness_pull_event(harness.get())};
        EXPECT_EQ(event->type, type);
    }
}

}  // namespace
}  // namespace serialcam::test
