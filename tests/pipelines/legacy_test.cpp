// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/gateway.hpp"

namespace serialcam::test::legacy_tests {
namespace {

TEST(LegacyOverPty, SavesStoredPicturesInColourAndThenShowsTheViewfinder)
{
    PtySimulator camera{"dimera?pictures=2&size=320x240&load-time=400&baud=57600"};
    const Folder folder;
    const auto source = "gst-launch-1.0 legacycamsrc device=" + camera.path();
    auto outcome = run(concat(source, " mode=stored first-picture=1 max-baud=460800 ! image/jpeg",
                              " ! multifilesink index=1 location=", folder / "%d.jpg"));
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(ffprobe(folder / "1.jpg", "stream=width,height,pix_fmt"), "320,240,yuvj420p");
    EXPECT_TRUE(read_file(folder / "2.jpg").empty());

    outcome = run(concat(source, " baud=57600 num-buffers=2 ! video/x-raw,width=64 ! filesink",
                         " location=", folder / "view.gray"));
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(read_file(folder / "view.gray").size(), 2U * 64 * 48);
}

TEST(LegacyOverPty, AnEmptyCameraEndsWellAndAModemDoesNot)
{
    for (const auto& [model, message] : {std::pair{"dimera?pictures=0", "holds no pictures"},
                                         {"dimera?modem=true", "answers like a modem"}}) {
        const PtySimulator camera{model};
        const auto outcome =
            run(concat("gst-launch-1.0 legacycamsrc mode=stored device=", camera.path(),
                       " ! image/jpeg ! fakesink"));
        EXPECT_EQ(outcome.status == 0, model == std::string{"dimera?pictures=0"});
        EXPECT_TRUE(contains(outcome.output, message));
    }
}

TEST(LegacyOverGateway, PicturesCrossASlowRouteAndAnAdapterThatEchoes)
{
    for (const auto* const scheme : {"tcp", "rfc2217"}) {
        const Folder folder;
        const PtySimulator camera{"dimera?delay=150&jitter=30&echo=true"};
        const Ser2net gateway{scheme, camera.path(), 115200};
        const auto outcome =
            run(concat("gst-launch-1.0 legacycamsrc num-buffers=2 device=", gateway.device(),
                       " ! video/x-raw,width=64 ! filesink location=", folder / "view.gray"));
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_EQ(read_file(folder / "view.gray").size(), 2U * 64 * 48);
    }
}

}  // namespace
}  // namespace serialcam::test::legacy_tests
