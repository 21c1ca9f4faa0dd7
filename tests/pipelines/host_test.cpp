// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

namespace serialcam::test {
namespace {

class ImportOrder : public testing::TestWithParam<std::string> {
protected:
    static Outcome host(const std::string& pipeline)
    {
        return run(concat("'" SOURCE_ROOT "/tests/pipelines/host_program.py' ", GetParam(), " '",
                          pipeline, "'"));
    }
};
INSTANTIATE_TEST_SUITE_P(HostPrograms, ImportOrder,
                         testing::Values("cv2,gst", "PIL.Image,gst", "gst,cv2", "plugin,cv2"));

TEST_P(ImportOrder, EveryElementStopsAndAMissingPortIsAnError)
{
    const PtySimulator camera{"ptc06?size=160x120"};
    const auto outcome = host(concat("ptcsrc num-buffers=2 device=", camera.path(), " ! fakesink ",
                                     "arducamsrc num-buffers=1 device=sim:arducam-5mp ! fakesink "
                                     "legacycamsrc num-buffers=1 device=sim:dimera "
                                     "! dc190ctl device=sim:dc190 ! fakesink"));
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_TRUE(contains(outcome.output, "EOS"));

    const auto missing = host("ptcsrc device=./missing ! fakesink");
    EXPECT_EQ(missing.status, 0) << missing.output;
    EXPECT_TRUE(contains(missing.output, "./missing does not exist"));
}

TEST(HostPrograms, TheOpenCvRecipeSavesItsPictures)
{
    const PtySimulator camera{"ptc06?size=160x120"};
    const Folder folder;
    const auto outcome =
        run("'" SOURCE_ROOT "/examples/opencv.py' " + camera.path(), folder.path());
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(ffprobe(folder / "edges-2.png", "stream=width,height"), "160,120");
}

TEST(HostPrograms, ThePluginShowsOnlyItsEntryPointsAndBorrowsNoUnwinder)
{
    const std::string plugin = " '" BUILD_ROOT "/gst/libgstserialcam.so'";
    EXPECT_EQ(run("nm --dynamic --defined-only --format=just-symbols" + plugin).output,
              "gst_plugin_serialcam_get_desc\ngst_plugin_serialcam_register\n");
    const auto borrowed = run("nm --dynamic --undefined-only" + plugin).output;
    EXPECT_TRUE(contains(borrowed, "gst_element_register"));
    EXPECT_FALSE(contains(borrowed, "_Unwind_"));
    EXPECT_FALSE(contains(borrowed, "__cxa_throw"));
}

TEST(HostPrograms, ThePluginSaysWhereItIsFrom)
{
    EXPECT_TRUE(contains(run("gst-inspect-1.0 serialcam").output, "The gst-serialcam project"));
}

}  // namespace
}  // namespace serialcam::test
