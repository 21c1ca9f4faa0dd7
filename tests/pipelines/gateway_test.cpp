// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/gateway.hpp"

#include <algorithm>
#include <csignal>

namespace serialcam::test {
namespace {

std::size_t count(const std::string& text, const std::string& part)
{
    return std::ranges::count_if(split(text, '\n'),
                                 [&](const std::string& line) { return contains(line, part); });
}

Outcome take_picture(const std::string& properties)
{
    return run(concat("gst-launch-1.0 -m ptcsrc num-buffers=1 ", properties, " ! fakesink"));
}

struct Gateway : testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(Ser2net, Gateway, testing::Values("tcp", "rfc2217"),
                         [](const auto& test) { return test.param; });

TEST_P(Gateway, APictureCrossesUnchanged)
{
    const Folder folder;
    const auto* const original = SOURCE_ROOT "/tests/fuzz/seeds/jpeg/bars.jpg";
    const PtySimulator camera{concat("ptc06?file=", original)};
    const Ser2net gateway{GetParam(), camera.path(), 115200};
    const auto outcome = run(concat("gst-launch-1.0 ptcsrc num-buffers=1 device=", gateway.device(),
                                    " ! filesink location=", folder / "out.jpg"));
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_EQ(read_file(folder / "out.jpg"), read_file(original));
}

TEST_P(Gateway, TheOtherSourcesDeliverPictures)
{
    for (const auto& [element, model, baud, size] :
         {std::tuple{"arducamsrc", "arducam-3mp?baud=921600", 921600, "320,240"},
          {"legacycamsrc", "dimera", 115200, "128,96"}}) {
        const Folder folder;
        const PtySimulator camera{model};
        const Ser2net gateway{GetParam(), camera.path(), baud};
        const auto outcome =
            run(concat("gst-launch-1.0 ", element, " num-buffers=1 device=", gateway.device(),
                       " ! image/jpeg ! filesink location=", folder / "out.jpg"));
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_EQ(ffprobe(folder / "out.jpg", "stream=width,height"), size);
    }
}

TEST_P(Gateway, ADocumentCameraIsControlled)
{
    const PtySimulator unit{"dc190"};
    const Ser2net gateway{GetParam(), unit.path(), 9600};
    const auto outcome =
        run(concat("gst-launch-1.0 fakesrc num-buffers=1 ! dc190ctl freeze=true device=",
                   gateway.device(), " ! fakesink"));
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_TRUE(
        contains(run("serialcam dc190 " + gateway.device() + " status").output, "freeze: true"));
}

TEST_P(Gateway, MaxBaudActsOnlyWhereTheGatewayCanFollow)
{
    PtySimulator camera{"vc0706?size=160x120"};
    const bool follows = GetParam() == "rfc2217";
    // Over RFC 2217 the rate that the gateway was set up with does not matter.
    const Ser2net gateway{GetParam(), camera.path(), follows ? 9600 : 38400};
    const auto outcome = take_picture("max-baud=115200 device=" + gateway.device());
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_TRUE(contains(outcome.output, follows ? "baud=(int)115200" : "baud=(int)0"));
    const auto log = camera.process().output();
    EXPECT_EQ(count(log, "command 56 00 24"), follows ? 2 : 0) << log;
    EXPECT_EQ(count(log, "command 56 00 24 03 01 2A F2"), follows ? 1 : 0) << log;
}

TEST_P(Gateway, PicturesFlowAgainWhenItComesBack)
{
    const PtySimulator camera{"ptc06?size=160x120"};
    Ser2net gateway{GetParam(), camera.path(), 115200};
    Process pipeline{
        concat("gst-launch-1.0 -emv ptcsrc device=", gateway.device(), " ! fakesink silent=false")};
    ASSERT_TRUE(pipeline.await_output("last-message = chain"));
    gateway.kill();
    ASSERT_TRUE(pipeline.await_output("Lost " + gateway.device()));
    gateway.start();
    EXPECT_TRUE(eventually([&] { return count(pipeline.output(), "serialcam-connected") == 2; }));
    const auto before = count(pipeline.output(), "last-message = chain");
    EXPECT_TRUE(
        eventually([&] { return count(pipeline.output(), "last-message = chain") > before + 1; }));
    pipeline.signal(SIGINT);
    EXPECT_EQ(pipeline.wait().status, 0) << pipeline.output();
}

TEST_P(Gateway, IsReachedOverIpv6)
{
    if (!LoopbackPort{true}) {
        GTEST_SKIP() << "This machine has no IPv6 loopback.";
    }
    const PtySimulator camera{"ptc06?size=160x120"};
    const Ser2net gateway{GetParam(), camera.path(), 115200, true};
    const auto outcome = take_picture("device=" + gateway.device());
    EXPECT_EQ(outcome.status, 0) << outcome.output;
}

TEST_P(Gateway, ASecondClientIsToldWhy)
{
    const PtySimulator camera{"ptc06?size=160x120"};
    const Ser2net gateway{GetParam(), camera.path(), 115200};
    const Process first{"gst-launch-1.0 -m ptcsrc device=" + gateway.device() + " ! fakesink"};
    ASSERT_TRUE(first.await_output("serialcam-connected"));
    const auto second = take_picture("device=" + gateway.device());
    EXPECT_NE(second.status, 0);
    EXPECT_TRUE(contains(second.output, "no other client is using it"));
}

/// Runs `command` against esp_link.py.
Outcome run_with_esp_link(const std::string& command)
{
    const PtySimulator camera{"ptc06?size=160x120"};
    return run(concat("/usr/bin/python3 " SOURCE_ROOT "/tests/pipelines/esp_link.py ",
                      camera.path(), " ", command));
}

TEST(EspLink, IsLeftUnharmedAndNotWaitedForOverRfc2217)
{
    for (const auto* const command :
         {"gst-launch-1.0 ptcsrc device=rfc2217://ADDRESS wait-for-device=true ! fakesink",
          "serialcam probe rfc2217://ADDRESS"}) {
        const auto outcome = run_with_esp_link(command);
        EXPECT_NE(outcome.status, 0);
        EXPECT_TRUE(contains(outcome.output, "Use tcp://"));
        EXPECT_TRUE(contains(outcome.output, "connections 1, resets 0, flash writes 0, bytes 0"));
    }
}

TEST(EspLink, CarriesAPictureOverTcp)
{
    const auto outcome = run_with_esp_link("serialcam snapshot tcp://ADDRESS out.jpg");
    EXPECT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_TRUE(contains(outcome.output, "resets 0, flash writes 0"));
}

TEST(BusyGateway, IsWaitedForWhileItLeavesTheConnectionUnanswered)
{
    const PtySimulator camera{"ptc06?size=160x120"};
    Ser2net gateway{"rfc2217", camera.path(), 115200};
    gateway.signal(SIGSTOP);
    Process pipeline{concat("gst-launch-1.0 ptcsrc wait-for-device=true num-buffers=1 device=",
                            gateway.device(), " ! fakesink")};
    EXPECT_TRUE(pipeline.await_output("Waiting for the device"));
    gateway.signal(SIGCONT);
    EXPECT_EQ(pipeline.wait().status, 0) << pipeline.output();
}

TEST(RawGateway, IsNotMistakenForRfc2217)
{
    const PtySimulator camera{"ptc06"};
    const Ser2net gateway{"tcp", camera.path(), 115200};
    const auto outcome = take_picture("device=" + gateway.port().device("rfc2217"));
    EXPECT_NE(outcome.status, 0);
    EXPECT_TRUE(contains(outcome.output, "does not speak RFC 2217"));
}

}  // namespace
}  // namespace serialcam::test
