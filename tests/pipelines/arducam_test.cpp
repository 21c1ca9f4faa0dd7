#include "tests/support/process.hpp"

#include <csignal>

namespace serialcam::test {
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

}  // namespace
}  // namespace serialcam::test
