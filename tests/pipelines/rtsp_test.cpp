// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

#include <csignal>
#include <filesystem>

namespace serialcam::test {
namespace {

constexpr const char* program = BUILD_ROOT "/examples/rtsp-server";

class RtspExample : public testing::Test {
protected:
    void SetUp() override
    {
        if (!std::filesystem::exists(program)) {
            GTEST_SKIP() << "gst-rtsp-server was not found at build time.";
        }
    }

    void serve(const std::string& arguments)
    {
        server_.emplace(concat("'", program, "' --port=0 ", arguments), folder_.path());
        ASSERT_TRUE(server_->await_output("/camera\n"));
        url_ = split(server_->output(), '\n').at(0);
        ASSERT_TRUE(url_.starts_with("rtsp://127.0.0.1:")) << url_;
    }

    Folder folder_;
    std::optional<Process> server_;
    std::string url_;
};

struct Serving {
    std::string option;
    std::string codec;
};

class EachCodec : public RtspExample, public testing::WithParamInterface<Serving> {};
INSTANTIATE_TEST_SUITE_P(RtspExample, EachCodec,
                         testing::Values(Serving{"", "mjpeg"}, Serving{"--h264", "h264"}),
                         [](const auto& test) { return test.param.codec; });

TEST_P(EachCodec, TwoClientsPlayOneSlowCameraAtOnce)
{
    // A VGA picture takes four seconds at this camera's 115200 baud.
    const PtySimulator camera{"ptc06"};
    ASSERT_NO_FATAL_FAILURE(serve(GetParam().option + " ptcsrc device=" + camera.path()));
    Process first{concat("gst-launch-1.0 rtspsrc latency=200 location=", url_,
                         " ! decodebin ! video/x-raw", " ! checksumsink sync=false")};
    const auto frames = [&] { return split(first.output(), '\n').size(); };
    ASSERT_TRUE(first.await_output("\n0:00:0"));

    const auto late = run("ffprobe -v fatal -rtsp_transport tcp -read_intervals %+#10 "
                          "-count_frames -of csv=p=0 "
                          "-show_entries stream=codec_name,width,height,nb_read_frames " +
                          url_);
    EXPECT_EQ(trimmed(late.output), GetParam().codec + ",640,480,10");

    const auto when_it_left = frames();
    EXPECT_TRUE(eventually([&] { return frames() > when_it_left + 10; })) << first.output();
    server_->signal(SIGINT);
    const auto outcome = server_->wait();
    EXPECT_EQ(outcome.status, 0);
    EXPECT_EQ(outcome.output, url_ + "\n");
}

// Such a picture can get the machine's uptime as its PTS, which stalls about one client in 400.
// appsrc warns of an early picture more often, for about one client in ten.
TEST_F(RtspExample, NoPictureGoesToAClientBeforeItsPipelinePlays)
{
    ASSERT_NO_FATAL_FAILURE(
        serve("--rate=60 --gst-debug=appsrc:WARNING ptcsrc device=sim:ptc06?size=160x120"));
    for (int client = 0; client < 50; ++client) {
        g_usleep(client * 1'000'000 / 60 / 50);  // Each joins at another moment between two frames.
        const auto outcome = run("ffprobe -v fatal -rtsp_transport tcp -probesize 32 -of csv=p=0 "
                                 "-read_intervals %+#3 -count_frames "
                                 "-show_entries stream=nb_read_frames " +
                                 url_);
        ASSERT_EQ(trimmed(outcome.output), "3");
    }
    EXPECT_EQ(server_->output(), url_ + "\n");
}

TEST_F(RtspExample, JpegArrivesPixelForPixel)
{
    run("gst-launch-1.0 ptcsrc num-buffers=1 device=sim:ptc06?size=160x120 "
        "! filesink location=sent.jpg",
        folder_.path());
    ASSERT_NO_FATAL_FAILURE(serve("ptcsrc device=sim:ptc06?file=sent.jpg"));
    const std::string decode = " ! jpegdec ! filesink location=";
    run("gst-launch-1.0 filesrc location=sent.jpg" + decode + "sent", folder_.path());
    run(concat("gst-launch-1.0 rtspsrc location=", url_, " ! rtpjpegdepay ! identity eos-after=2",
               decode, "received"),
        folder_.path());
    ASSERT_FALSE(read_file(folder_ / "sent").empty());
    EXPECT_TRUE(read_file(folder_ / "received") == read_file(folder_ / "sent"));
}

TEST_F(RtspExample, AMissingCameraOrATakenPortEndsItWithTheCause)
{
    auto outcome = run(concat("'", program, "' --port=0 ptcsrc device=./missing"));
    EXPECT_EQ(outcome.status, 1);
    EXPECT_TRUE(contains(outcome.output, "./missing does not exist."));

    ASSERT_NO_FATAL_FAILURE(serve("ptc://sim:ptc06"));
    const auto port = std::stoi(split(url_, ':').at(2));
    outcome = run(concat("'", program, "' --port=", port, " ptc://sim:ptc06"));
    EXPECT_EQ(outcome.status, 1);
    EXPECT_TRUE(contains(outcome.output, "Address already in use"));
}

}  // namespace
}  // namespace serialcam::test
