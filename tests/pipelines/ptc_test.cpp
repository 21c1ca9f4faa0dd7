// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

#include <csignal>
#include <filesystem>

namespace serialcam::test::ptc_tests {
namespace {

TEST(PtcOverPty, RealCamerasJpegsAreSavedByteForByte)
{
    for (const auto& [model, name] : {std::pair{"vc0706?", "vc0706-160x120.jpg"},
                                      {"ptc06?", "vc0706-320x240.jpg"},
                                      {"ptc1m3?baud=921600&", "vc0706-640x480.jpg"}}) {
        const auto original = real_picture(name);
        if (original.empty()) {
            GTEST_SKIP() << "The real cameras' pictures are not here.";
        }
        const PtySimulator camera{concat(model, "file=", original)};
        const Folder folder;
        const auto outcome =
            run(concat("gst-launch-1.0 ptcsrc num-buffers=2 device=", camera.path(),
                       " ! multifilesink location=", folder / "%d.jpg"));
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_EQ(read_file(folder / "0.jpg"), read_file(original));
        EXPECT_EQ(read_file(folder / "1.jpg"), read_file(original));
    }
}

TEST(PtcOverPty, RecordsAnMp4WhoseLengthIsTheCamerasOwn)
{
    PtySimulator camera{"ptc06?size=320x240"};
    const Folder folder;
    const auto outcome = run(concat("gst-launch-1.0 -e ptcsrc num-buffers=4 device=", camera.path(),
                                    " ! videoconvert ! x264enc tune=zerolatency ! mp4mux",
                                    " ! filesink location=", folder / "out.mp4"));
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(ffprobe(folder / "out.mp4", "stream=width,height,pix_fmt,nb_read_frames"),
              "320,240,yuvj420p,4");

    // The first exposure only told the driver the size.
    std::vector<double> exposures;
    for (const auto& line : split(camera.process().output(), '\n')) {
        if (contains(line, "exposure")) {
            exposures.push_back(std::stod(line));
        }
    }
    ASSERT_GE(exposures.size(), 5U);
    const double period = (exposures[4] - exposures[1]) / 3;
    EXPECT_NEAR(std::stod(ffprobe(folder / "out.mp4", "format=duration")), 4 * period, period / 2);
    EXPECT_FALSE(contains(camera.process().output(), "flash-write"));
}

TEST(PtcOverPty, ABusyPortIsNamedAndAKilledProgramsCameraIsFoundAgain)
{
    PtySimulator camera{"vc0706?size=160x120"};
    const auto pipeline =
        concat("gst-launch-1.0 ptcsrc device=", camera.path(), " max-baud=115200 ");
    Process first{pipeline + "! fakesink"};
    ASSERT_TRUE(first.await_output("Redistribute latency"));
    const auto second = run(pipeline + "! fakesink");
    EXPECT_NE(second.status, 0);
    EXPECT_TRUE(contains(second.output, camera.path() + " is busy"));

    first.signal(SIGKILL);
    first.wait();
    const auto third = run(pipeline + "num-buffers=1 ! fakesink");
    EXPECT_EQ(third.status, 0) << third.output;
}

TEST(PtcOverPty, TwoNamesShareOnePortAndFollowItToAnotherNumber)
{
    const std::string model = "ptc06?addresses=1,2&size=160x120";
    const Folder folder;
    std::optional<PtySimulator> first{std::in_place, model, folder / "by-id"};
    const PtySimulator second{model};
    std::filesystem::create_symlink(folder / "by-id", folder / "by-path");
    Process pipeline{concat("gst-launch-1.0 -ev ptcsrc address=1 device=", folder / "by-id",
                            " ! fakesink name=one silent=false ptcsrc address=2 device=",
                            folder / "by-path", " ! fakesink name=two silent=false")};
    const auto both_deliver = [&] {
        const auto before = pipeline.output().size();
        return eventually([&] {
            const auto news = pipeline.output().substr(before);
            return contains(news, "one: last-message = chain") &&
                   contains(news, "two: last-message = chain");
        });
    };
    ASSERT_TRUE(both_deliver()) << pipeline.output();

    first.reset();
    ASSERT_TRUE(pipeline.await_output("ptcsrc0: Lost"));
    ASSERT_TRUE(pipeline.await_output("ptcsrc1: Lost"));
    std::filesystem::create_symlink(second.path(), folder / "by-id");
    ASSERT_TRUE(both_deliver()) << pipeline.output();
    pipeline.signal(SIGINT);
    EXPECT_EQ(pipeline.wait().status, 0) << pipeline.output();
}

TEST(PtcOverPty, AWrongAddressAndAMissingPortFailWithAdvice)
{
    const PtySimulator camera{"ptc06?address=3"};
    auto outcome = run(concat("gst-launch-1.0 ptcsrc device=", camera.path(), " ! fakesink"));
    EXPECT_NE(outcome.status, 0);
    EXPECT_TRUE(contains(outcome.output, "No reply from " + camera.path() + " at 115200, 38400"));
    EXPECT_TRUE(contains(outcome.output, "(address 0)"));

    const Folder folder;
    outcome = run("gst-launch-1.0 ptcsrc device=" + folder / "ttyUSB9" + " ! fakesink");
    EXPECT_NE(outcome.status, 0);
    EXPECT_TRUE(contains(outcome.output, "ttyUSB9 does not exist."));
    EXPECT_TRUE(contains(outcome.output, "erial ports"));
}

TEST(PtcOverPty, ALinkSprite2MPIsFoundAt256000BaudAndChangesSize)
{
    const PtySimulator camera{"linksprite-2mp?baud=256000&size=160x120"};
    const Folder folder;
    const auto outcome =
        run(concat("gst-launch-1.0 ptcsrc num-buffers=1 device=", camera.path(),
                   " ! image/jpeg,width=320 ! filesink location=", folder / "a.jpg"));
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(ffprobe(folder / "a.jpg", "stream=width,height"), "320,240");
}

TEST(PtcOverPty, GstDebugShowsTheBytes)
{
    const auto outcome = run("gst-launch-1.0 --gst-debug=serialcam:6 ptcsrc num-buffers=1 "
                             "device=sim:ptc06?size=160x120 ! fakesink");
    EXPECT_TRUE(contains(outcome.output, "sent 56 00 11 00"));
    EXPECT_TRUE(contains(outcome.output, "received 76"));
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
