// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

// What the plugin and the command do on machines that mock_host.py makes up.
namespace serialcam::test {
namespace {

Outcome run_on_host(const std::string& facts, const std::string& command)
{
    return run(concat("umockdev-wrapper /usr/bin/python3 " SOURCE_ROOT
                      "/tests/pipelines/mock_host.py ",
                      facts, " -- ", command));
}

TEST(Adapters, ACameraIsMovedOnlyToARateThatTheAdapterReaches)
{
    for (const auto& [driver, fastest] : {std::pair{"ch341-uart", 921600}, {"cp210x", 1843200}}) {
        const PtySimulator camera{"ucam-iii"};
        const auto outcome =
            run_on_host(concat("driver=", driver, ":", camera.path()),
                        concat("gst-launch-1.0 -m ov528src max-baud=2000000 num-buffers=1 device=",
                               camera.path(), " ! fakesink"));
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_TRUE(contains(outcome.output, concat("baud=(int)", fastest)));
        // One command raises the rate, and one puts it back.
        EXPECT_EQ(camera.times_of("command AA 07").size(), 2U);
    }
}

TEST(Adapters, ACh340KeepsTheRatesThatItHas)
{
    const auto snapshot = [](int baud) {
        const PtySimulator board{concat("jpeg-stream?size=96x64&baud=", baud)};
        return run_on_host("driver=ch341-uart:" + board.path(),
                           concat("gst-launch-1.0 serialjpegsrc num-buffers=1 baud=", baud,
                                  " device=", board.path(), " ! fakesink"));
    };
    for (const int baud : {56000, 250000, 921600, 1'000'000, 1'500'000, 2'000'000, 3'000'000}) {
        EXPECT_EQ(snapshot(baud).status, 0) << baud;
    }
    for (const auto& [asked, actual] :
         {std::pair{1'228'800, 1'200'000}, {1'843'200, 2'000'000}, {3'686'400, 3'000'000}}) {
        EXPECT_TRUE(contains(snapshot(asked).output,
                             concat("cannot run at ", asked, " baud. It would run at ", actual)));
    }
}

}  // namespace
}  // namespace serialcam::test
