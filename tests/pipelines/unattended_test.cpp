// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests, through real processes, what a dark, a stuck and a slow camera give to their user.

#include "tests/support/process.hpp"

namespace serialcam::test::unattended_tests {
namespace {

TEST(UnattendedCamera, InTheDarkGivesItsPicturesWithNoRemedy)
{
    const Folder folder;
    ASSERT_EQ(run("ffmpeg -f lavfi -i color=black:160x120 -frames 1 -pix_fmt yuvj422p black.jpg",
                  folder.path())
                  .status,
              0);
    PtySimulator camera{"ptc06?file=" + folder / "black.jpg"};
    const auto outcome = run(concat("gst-launch-1.0 ptcsrc num-buffers=20 device=", camera.path(),
                                    " ! multifilesink location=%d.jpg"),
                             folder.path());
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_FALSE(contains(outcome.output, "WARNING"));
    EXPECT_EQ(read_file(folder / "19.jpg"), read_file(folder / "black.jpg"));
    EXPECT_TRUE(camera.times_of("reset").empty());
    EXPECT_FALSE(contains(camera.process().output(), "56 00 36 01 02"));
}

TEST(UnattendedCamera, ThatIsStuckGivesEachSnapshotANewPicture)
{
    const Folder folder;
    PtySimulator camera{"ptc06?size=160x120&stuck=repeats&stuck-after=2"};
    for (const auto* const file : {"1.jpg", "2.jpg"}) {
        const auto outcome =
            run(concat("serialcam snapshot --type ptc ", camera.path(), " ", file), folder.path());
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_FALSE(contains(outcome.output, "warning"));
        EXPECT_EQ(ffprobe(folder / file, "stream=width,height"), "160,120");
    }
    EXPECT_NE(read_file(folder / "1.jpg"), read_file(folder / "2.jpg"));
    EXPECT_EQ(camera.times_of("reset").size(), 1U);
}

TEST(UnattendedCamera, ThatNoResetCuresGivesASnapshotAWarning)
{
    const Folder folder;
    const auto outcome = run("serialcam snapshot --type ptc sim:ptc06?file=" SOURCE_ROOT
                             "/tests/fuzz/seeds/jpeg/bars.jpg out.jpg",
                             folder.path());
    EXPECT_EQ(outcome.status, 0);
    EXPECT_TRUE(
        contains(outcome.output, "warning: The VC0706 on sim:ptc06 sends the same picture"));
}

TEST(UnattendedCamera, ThatIsSlowOnSpiGivesPictures)
{
    const Folder folder;
    const auto outcome = run("gst-launch-1.0 arducamsrc num-buffers=1 "
                             "'device=sim:arducam-5mp?bus=spi&picture-time=1200&scratch=after-"
                             "reset' ! image/jpeg,width=320,height=240 ! filesink location=out.jpg",
                             folder.path());
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_FALSE(contains(outcome.output, "WARNING"));
    EXPECT_EQ(ffprobe(folder / "out.jpg", "stream=width,height"), "320,240");
}

}  // namespace
}  // namespace serialcam::test::unattended_tests
