// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/gateway.hpp"

namespace serialcam::test::serialjpeg_tests {
namespace {

TEST(SerialJpegOverPty, AnArducamMiniIsNamedUnaskedAndThePipelineThatIsPrintedWorks)
{
    const PtySimulator board{"jpeg-stream?framing=arducam-mini"};
    const auto found = run("serialcam probe " + board.path()).output;
    ASSERT_TRUE(contains(found, "Arducam Mini"));
    EXPECT_TRUE(board.times_of("command").empty());

    const Folder folder;
    const auto start = found.find("gst-launch-1.0");
    const auto outcome = run(concat(found.substr(start, found.find(" ! ") - start),
                                    " num-buffers=1 ! filesink location=", folder / "out.jpg"));
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(ffprobe(folder / "out.jpg", "stream=width,height"), "320,240");
}

TEST(SerialJpegOverPty, TheManualsRequestsGivePictures)
{
    const std::string page{as_text(read_file(SOURCE_ROOT "/docs/reference/serialjpegsrc.md"))};
    for (const auto& [framing, request] :
         {std::pair{"grove", R"(request='AT+SAMPLE=1\\r')"},
          {"edge-impulse&capture-time=2000", R"(request='AT+RUNIMPULSEDEBUG=n\\r')"},
          {"arducam-mini", R"(request='\\x20')"}}) {
        EXPECT_TRUE(contains(page, request));
        const Folder folder;
        const PtySimulator board{concat("jpeg-stream?size=96x64&framing=", framing)};
        const auto outcome =
            run(concat("gst-launch-1.0 serialjpegsrc num-buffers=3 device=", board.path(), " ",
                       request, " ! matroskamux ! filesink location=", folder / "out.mkv"));
        EXPECT_FALSE(contains(outcome.output, "WARNING")) << outcome.output;
        EXPECT_EQ(ffprobe(folder / "out.mkv", "stream=width,height,nb_read_frames"), "96,64,3");
    }
}

TEST(SerialJpegOverPty, WorksBehindEitherKindOfGateway)
{
    for (const auto* const scheme : {"tcp", "rfc2217"}) {
        const PtySimulator board{"jpeg-stream?framing=json&size=160x120"};
        const Ser2net gateway{scheme, board.path(), 921600};
        const Folder folder;
        const auto outcome =
            run(concat("serialcam snapshot ", gateway.device(), " ", folder / "out.jpg"));
        ASSERT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_EQ(ffprobe(folder / "out.jpg", "stream=width,height"), "160,120");
    }
}

}  // namespace
}  // namespace serialcam::test::serialjpeg_tests
