// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

namespace serialcam::test {
namespace {

std::string play(const std::string& uri, const Folder& folder)
{
    return run(concat("gst-play-1.0 --quiet --no-interactive --videosink='identity eos-after=3 ",
                      "! videoconvert ! pngenc ! multifilesink location=%d.png' '", uri, "'"),
               folder.path())
        .output;
}

TEST(Players, GstPlayShowsTheCameraAtTheUrisAddress)
{
    const PtySimulator camera{"ptc06?address=2&size=160x120"};
    const Folder folder;
    EXPECT_EQ(trimmed(play(concat("ptc://", camera.path(), "?address=2"), folder)), "");
    EXPECT_EQ(ffprobe(folder / "1.png", "stream=width,height"), "160,120");
}

TEST(Players, GstPlaySaysWhyAUriIsRefused)
{
    const Folder folder;
    EXPECT_TRUE(contains(play("ptc://sim:ptc06?record=log", folder), "A URI cannot set 'record'"));
    EXPECT_TRUE(read_file(folder / "log").empty());
}

TEST(Players, UridecodebinDecodesEachScheme)
{
    for (const char* const uri :
         {"ptc://sim:ptc06?size=160x120", "arducam://sim:arducam-5mp", "legacycam://sim:dimera"}) {
        const auto outcome = run(concat("gst-launch-1.0 -v uridecodebin uri=", uri,
                                        " ! fakesink name=end num-buffers=1"));
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_TRUE(contains(outcome.output, "end.GstPad:sink: caps = video/x-raw")) << uri;
    }
}

}  // namespace
}  // namespace serialcam::test
