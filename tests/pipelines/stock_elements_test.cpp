// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

namespace serialcam::test {
namespace {

const std::string camera = "ptcsrc device=sim:ptc06?size=160x120 num-buffers=3";

/// A CRITICAL ends the process.
std::string launch(const std::string& pipeline, const Folder& folder = {})
{
    const auto outcome =
        run("env G_DEBUG=fatal-criticals gst-launch-1.0 " + pipeline, folder.path());
    EXPECT_EQ(outcome.status, 0) << pipeline << "\n" << outcome.output;
    return outcome.output;
}

TEST(StockElements, TheAllocationQueryHasCaps)
{
    for (const auto& source : {camera, std::string{"legacycamsrc device=sim:dimera num-buffers=2"},
                               std::string{"arducamsrc device=sim:arducam-5mp num-buffers=2"}}) {
        launch(source + " ! fakevideosink");
    }
}

TEST(StockElements, ACompositorStartsAtItsFullSize)
{
    for (const auto* const board : {"arducam-5mp", "arducam-5mp?cold=true"}) {
        const Folder folder;
        launch(concat("compositor name=both sink_1::xpos=160 ! jpegenc ! matroskamux ! filesink ",
                      "location=both.mkv ", camera,
                      " ! both.sink_0 arducamsrc num-buffers=2 device=sim:", board,
                      " ! video/x-raw,width=320,height=240 ! both.sink_1"),
               folder);
        EXPECT_EQ(ffprobe(folder / "both.mkv", "stream=width,height"), "480,240") << board;
    }
}

TEST(StockElements, DoTimestampKeepsTheTimesOfExposure)
{
    const Folder folder;
    launch(camera + " do-timestamp=true ! image/jpeg ! qtmux ! filesink location=film.mov", folder);
    const auto packets = split(ffprobe(folder / "film.mov", "packet=pts,dts"), '\n');
    ASSERT_EQ(packets.size(), 3U);
    for (const auto& packet : packets) {
        const auto times = split(packet, ',');
        EXPECT_GE(std::stoi(times.at(0)), 0) << packet;
        EXPECT_EQ(times.at(0), times.at(1));
    }
}

TEST(StockElements, APlayerShowsStoredPicturesAndAFileStillGetsTheMosaic)
{
    const Folder folder;
    launch("playbin "
           "uri='legacycam://sim:dimera?mode=stored&max-baud=460800&first-picture=1&pictures=2' "
           "video-sink='videoconvert ! pngenc ! multifilesink sync=true location=%d.png'",
           folder);
    EXPECT_EQ(ffprobe(folder / "0.png", "stream=width,height"), "320,240");
    EXPECT_TRUE(
        contains(launch("-v legacycamsrc device=sim:dimera?pictures=2 mode=stored max-baud=460800 "
                        "first-picture=1 ! filesink location=raw",
                        folder),
                 "video/x-bayer"));
    EXPECT_EQ(read_file(folder / "raw").size(), 320U * 240);
}

TEST(StockElements, TheDiscovererNeedNotWaitForAPicture)
{
    for (const auto& [uri, width] : {std::pair{"ptc://sim:vc0706", "Width: 640"},
                                     {"legacycam://sim:dimera?mode=stored", "Width: 640"},
                                     {"legacycam://sim:dimera?mode=still", "Width: 640"},
                                     {"arducam://sim:arducam-5mp", "Width: 320"}}) {
        const auto output = run(concat("gst-discoverer-1.0 '", uri, "'")).output;
        EXPECT_TRUE(contains(output, width));
        EXPECT_FALSE(contains(output, "timed out"));
    }
}

TEST(StockElements, ColourIsDescribedInFullAndTheShortFormStillLinks)
{
    EXPECT_TRUE(contains(launch("-v " + camera + " ! video/x-raw ! fakesink"),
                         "colorimetry=(string)1:4:7:1"));
    EXPECT_TRUE(
        contains(launch("-v " + camera + " ! 'video/x-raw,colorimetry=(string)1:4:0:0' ! fakesink"),
                 "fakesink0.GstPad:sink: caps = video/x-raw"));
}

}  // namespace
}  // namespace serialcam::test
