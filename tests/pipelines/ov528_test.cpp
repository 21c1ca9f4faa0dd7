// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/gateway.hpp"

namespace serialcam::test::ov528_tests {
namespace {

TEST(Ov528OverPty, AProbesPipelineAndASnapshotGiveTheCamerasOwnJpeg)
{
    const Folder folder;
    const auto sent = folder / "sent.jpg";
    run("gst-launch-1.0 videotestsrc num-buffers=1 ! jpegenc ! filesink location=" + sent);
    const PtySimulator camera{"ucam-iii?quirks=none&file=" + sent};
    const auto found = run("serialcam probe " + camera.path());
    EXPECT_TRUE(contains(found.output, "uCAM-III"));
    EXPECT_TRUE(contains(found.output, "gst-launch-1.0 ov528src device="));

    const auto outcome =
        run(concat("serialcam snapshot --type ov528 --max-baud 921600 --size 320x240 ",
                   camera.path(), " ", folder / "out.jpg"));
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(read_file(folder / "out.jpg"), read_file(sent));
}

TEST(Ov528OverPty, WorksBehindEitherKindOfGateway)
{
    for (const auto* const scheme : {"tcp", "rfc2217"}) {
        const PtySimulator camera{"c328?quirks=none"};
        const Ser2net gateway{scheme, camera.path(), 115200};
        const Folder folder;
        const auto outcome =
            run(concat("gst-launch-1.0 ov528src num-buffers=1 device=", gateway.device(),
                       " ! image/jpeg,width=160 ! filesink location=", folder / "out.jpg"));
        ASSERT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_EQ(ffprobe(folder / "out.jpg", "stream=width,height"), "160,128");
    }
}

}  // namespace
}  // namespace serialcam::test::ov528_tests
