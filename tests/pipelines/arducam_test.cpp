// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

#include <csignal>

namespace serialcam::test::arducam_tests {
namespace {

/// Records an MP4, and returns the mean red, green and blue of its first picture.
Bytes recorded_colour(const std::string& properties)
{
    const Folder folder;
    const auto outcome =
        run(concat("gst-launch-1.0 -e arducamsrc device=sim:arducam-5mp num-buffers=2 ", properties,
                   " ! videoconvert ! x264enc tune=zerolatency ! mp4mux ! filesink location=a.mp4"),
            folder.path());
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(ffprobe(folder / "a.mp4", "stream=width,height,nb_read_frames"), "320,240,2");
    run("ffmpeg -i a.mp4 -frames:v 1 -vf scale=1:1:flags=area -pix_fmt rgb24 mean.rgb",
        folder.path());
    return read_file(folder / "mean.rgb");
}

TEST(ArducamPipelines, SettingsShowInARecording)
{
    const auto plain = recorded_colour("");
    const auto styled = recorded_colour("brightness=-2 contrast=3 ev=1 effect=sepia");
    ASSERT_EQ(plain.size() + styled.size(), 6U);
    EXPECT_LT(plain[0] - plain[2], 15);
    EXPECT_GT(styled[0] - styled[2], 35);
    EXPECT_LT(styled[1], plain[1]);
}

TEST(ArducamPipelines, AKilledProgramsStreamIsTakenOverAndStopped)
{
    PtySimulator board{"arducam-3mp?sdk=2&baud=921600"};
    const auto source = concat("gst-launch-1.0 arducamsrc device=", board.path());
    Process first{source + " ! image/jpeg,width=640 ! fakesink"};
    ASSERT_TRUE(board.process().await_output("exposure"));
    first.signal(SIGKILL);
    first.wait();

    const Folder folder;
    const auto second = run(source + " num-buffers=1 ! filesink location=" + folder / "a.jpg");
    EXPECT_EQ(second.status, 0) << second.output;
    EXPECT_EQ(ffprobe(folder / "a.jpg", "stream=width,height"), "320,240");
    EXPECT_TRUE(eventually([&] {
        const auto log = board.process().output();
        return contains(log.substr(log.rfind("exposure")), "stream-off");
    }));
}

/// Runs `command` in `folder`, with a camera on a mock /dev/spidev0.0 that sends in.jpg.
Outcome run_on_spidev(const Folder& folder, int limit, const std::string& command)
{
    if (read_file(folder / "in.jpg").empty()) {
        run("serialcam snapshot sim:arducam-5mp?bus=spi in.jpg", folder.path());
    }
    return run(concat("umockdev-wrapper /usr/bin/python3 " SOURCE_ROOT
                      "/tests/pipelines/arducam_spidev.py in.jpg ",
                      limit, " ", command),
               folder.path());
}

TEST(ArducamPipelines, PicturesCrossSpidevUnchangedWithinItsLimit)
{
    const Folder folder;
    for (const auto& [limit, source, said] :
         {std::tuple{4096, "arducamsrc device=/dev/spidev0.0",
                     "[(0, 8000000)]\nlongest message: 4096"},
          {1024, "arducamsrc device=spi:///dev/spidev0.0 baud=2000000",
           "[(0, 2000000)]\nlongest message: 1024"},
          {-600, "arducamsrc device=spidev0.0", "[(0, 8000000)]\nlongest message: 512"}}) {
        const auto outcome =
            run_on_spidev(folder, limit,
                          concat("gst-launch-1.0 ", source,
                                 " num-buffers=2 ! multifilesink location=", limit, "-%d"));
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_TRUE(contains(outcome.output, concat(said, "\nleft in mode: 3")));
        EXPECT_EQ(read_file(folder / concat(limit, "-1")), read_file(folder / "in.jpg"));
    }
    EXPECT_GT(read_file(folder / "in.jpg").size(), 4096U);
}

TEST(ArducamPipelines, SpidevIsProbedRecordedLockedAndLeftAloneByOtherElements)
{
    const Folder folder;
    const auto said = [&](const std::string& command) {
        return run_on_spidev(folder, 4096, command).output;
    };
    EXPECT_TRUE(contains(said("serialcam probe /dev/spidev0.0"), "Arducam Mega 5MP"));
    said("serialcam snapshot --record wire.txt /dev/spidev0.0 first.jpg");
    run("serialcam snapshot sim:replay?file=wire.txt again.jpg", folder.path());
    EXPECT_EQ(read_file(folder / "again.jpg"), read_file(folder / "in.jpg"));
    EXPECT_TRUE(contains(said("flock /dev/spidev0.0 serialcam probe /dev/spidev0.0"), "is busy"));
    const auto refusal = said("gst-launch-1.0 ptcsrc device=/dev/spidev0.0 ! fakesink");
    EXPECT_TRUE(contains(refusal, "only arducamsrc drives"));
    EXPECT_TRUE(contains(refusal, "longest message: 0"));
    if (find(read_file(BUILD_ROOT "/gst/libgstserialcam.so"), as_bytes("libgudev"))) {
        EXPECT_TRUE(contains(said("gst-device-monitor-1.0 Video/Source"),
                             "Arducam Mega 5MP on /dev/spidev0.0"));
    }
}

}  // namespace
}  // namespace serialcam::test::arducam_tests
