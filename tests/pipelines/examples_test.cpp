// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

#include <csignal>
#include <filesystem>

namespace serialcam::test {
namespace {

const std::string small_camera = "device=sim:ptc06?size=160x120";

std::string example(const std::string& name)
{
    return concat("'" SOURCE_ROOT "/examples/", name, "' ");
}

/// Runs an example in `folder` until `far_enough`, and then presses Ctrl-C.
void run_until(const std::string& command, const Folder& folder,
               const std::function<bool()>& far_enough)
{
    Process process{command, folder.path()};
    EXPECT_TRUE(eventually([&] { return far_enough() || contains(process.output(), "ERROR"); }));
    process.signal(SIGINT);
    const auto outcome = process.wait();
    EXPECT_EQ(outcome.status, 0) << outcome.output;
}

TEST(Examples, CtrlCLeavesAPlayableMp4)
{
    PtySimulator camera{"ptc06?size=160x120"};
    const Folder folder;
    run_until(example("record-mp4.sh") + "'my film.mp4' ptcsrc device=" + camera.path(), folder,
              [&] { return camera.times_of("exposure").size() >= 6; });
    const auto file = concat("'", folder / "my film.mp4", "'");
    EXPECT_EQ(ffprobe(file, "stream=codec_name,width,height,pix_fmt"), "h264,160,120,yuv420p");
    EXPECT_GE(std::stoi(ffprobe(file, "stream=nb_read_frames")), 3);
}

TEST(Examples, SegmentsHaveTheLengthAskedFor)
{
    const Folder folder;
    run_until(example("record-segments.sh") + "parts 1 ptcsrc " + small_camera, folder,
              [&] { return std::filesystem::exists(folder / "parts/00002.mp4"); });
    for (const auto* const part : {"parts/00000.mp4", "parts/00001.mp4"}) {
        // mp4mux starts a fragmented film at its first tick and not at 0. "duration" is the end.
        const auto fields =
            split(ffprobe(folder / part, "stream=start_time,duration,nb_read_frames"), ',');
        EXPECT_NEAR(std::stod(fields.at(1)) - std::stod(fields.at(0)), 1.0, 1e-6) << part;
        EXPECT_EQ(fields.at(2), "5") << part;
    }
    EXPECT_EQ(ffprobe(folder / "parts/00002.mp4", "stream=codec_name"), "h264");
}

TEST(Examples, MatroskaHoldsTheCamerasJpegsUntouched)
{
    const Folder folder;
    run(concat("gst-launch-1.0 ptcsrc num-buffers=1 ", small_camera, " ! filesink location=in.jpg"),
        folder.path());
    const auto original = read_file(folder / "in.jpg");
    ASSERT_FALSE(original.empty());
    const auto outcome =
        run(example("record-jpeg.sh") + "out.mkv ptcsrc num-buffers=2 device=sim:ptc06?file=in.jpg",
            folder.path());
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    run("ffmpeg -v error -i out.mkv -c copy %d.jpg", folder.path());
    EXPECT_EQ(read_file(folder / "1.jpg"), original);
    EXPECT_EQ(read_file(folder / "2.jpg"), original);
}

TEST(Examples, ATimeLapseExposesOnlyWhatItSavesAndKeepsAnEarlierOne)
{
    PtySimulator camera{"ptc06?size=160x120"};
    const Folder folder;
    const auto command = example("time-lapse.sh") + "lapse 1 ptcsrc device=" + camera.path();
    const auto outcome = run(command + " num-buffers=3", folder.path());
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(ffprobe(folder / "lapse/%05d.jpg", "stream=width,nb_read_frames"), "160,3");
    // One more tells the driver the size, and one may be under way at the end.
    EXPECT_LE(camera.times_of("exposure").size(), 5U);

    const auto first = read_file(folder / "lapse/00000.jpg");
    EXPECT_NE(first, read_file(folder / "lapse/00002.jpg"));
    EXPECT_NE(run(command + " num-buffers=1", folder.path()).status, 0);
    EXPECT_EQ(read_file(folder / "lapse/00000.jpg"), first);
}

TEST(Examples, EachPictureOnMotionFollowsAReport)
{
    PtySimulator camera{"ptc06?size=160x120&motion-every=1000"};
    const Folder folder;
    run_until(example("on-motion.sh") + "seen device=" + camera.path(), folder,
              [&] { return std::filesystem::exists(folder / "seen/00001.jpg"); });
    EXPECT_EQ(ffprobe(folder / "seen/00000.jpg", "stream=width,height"), "160,120");
    const auto reports = camera.times_of("motion");
    ASSERT_GE(reports.size(), 2U);
    EXPECT_GT(camera.times_of("exposure").at(2), reports[1]);
}

TEST(Examples, TwoCamerasOnOneBusAreSideBySide)
{
    PtySimulator bus{"ptc06?addresses=1,2&size=320x240"};
    const Folder folder;
    run_until(example("two-cameras.sh") + "both.mp4 " + bus.path(), folder, [&] {
        return bus.times_of(" 0 exposure").size() >= 3 && bus.times_of(" 1 exposure").size() >= 3;
    });
    EXPECT_EQ(ffprobe(folder / "both.mp4", "stream=width,height"), "640,240");
    EXPECT_TRUE(bus.times_of("collision").empty()) << bus.process().output();

    // The mean brightness of each half of each frame, where a missing camera is black. The sources
    // start and end on ticks of their own, so the first and last frames may show only one.
    run("ffmpeg -v error -i both.mp4 -vf scale=2:1:flags=area,format=gray -f rawvideo halves",
        folder.path());
    const auto halves = read_file(folder / "halves");
    int with_both = 0;
    for (std::size_t i = 0; i + 1 < halves.size(); i += 2) {
        with_both += halves[i] > 60 && halves[i + 1] > 60 ? 1 : 0;
    }
    EXPECT_GE(with_both, 2) << to_hex(halves);
}

class Embedding : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Examples, Embedding,
                         testing::Values("'" BUILD_ROOT "/examples/embed' ", example("embed.py")),
                         [](const auto& test) { return test.index == 0 ? "Cpp" : "Python"; });

TEST_P(Embedding, EachTriggerGivesAPictureWithTheNewSetting)
{
    const auto outcome = run(GetParam() + "sim:ptc06?size=160x120");
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_TRUE(contains(outcome.output, "connected to "));
    std::vector<int> sizes;
    for (const auto& line : split(outcome.output, '\n')) {
        if (line.starts_with("compression ")) {
            sizes.push_back(std::stoi(split(line, ':').at(1)));
        }
    }
    ASSERT_EQ(sizes.size(), 3U) << outcome.output;
    EXPECT_GT(sizes[0], sizes[1] * 1.1);
    EXPECT_GT(sizes[1], sizes[2] * 1.1);
}

TEST_P(Embedding, AMissingPortIsReportedFromTheBus)
{
    const auto outcome = run(GetParam() + "./missing");
    EXPECT_EQ(outcome.status, 1);
    EXPECT_TRUE(contains(outcome.output, "error: ./missing does not exist."));
}

}  // namespace
}  // namespace serialcam::test
