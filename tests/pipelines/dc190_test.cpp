// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/descriptor.hpp"
#include "tests/support/gateway.hpp"

#include <csignal>
#include <fcntl.h>

namespace serialcam::test::dc190_tests {
namespace {

Outcome tool(const PtySimulator& unit, const std::string& words)
{
    return run(concat("serialcam dc190 ", unit.path(), " ", words));
}

TEST(Dc190OverPty, APipelineSetsWhatTheCommandLineReads)
{
    const PtySimulator unit{"dc190?stray=3"};
    const auto set =
        run(concat("gst-launch-1.0 fakesrc num-buffers=1 ! dc190ctl device=", unit.path(),
                   " zoom=175 lamp=both freeze=true ! fakesink"));
    ASSERT_EQ(set.status, 0) << set.output;
    const auto status = tool(unit, "status");
    EXPECT_EQ(status.status, 0);
    for (const auto* const line :
         {"firmware: DHM103\n", "\nzoom: 175\n", "lamp: both\n", "freeze: true\n"}) {
        EXPECT_TRUE(contains(status.output, line));
    }
    const auto frozen = tool(unit, "zoom 0");
    EXPECT_EQ(frozen.status, 1);
    EXPECT_TRUE(contains(frozen.output, "is frozen and cannot take 'zoom 0'"));
}

TEST(Dc190OverPty, ASignedNumberIsAStepThatStopsAtTheLensesEnd)
{
    const PtySimulator unit{"dc190"};
    for (const auto* const words :
         {"zoom 100", "zoom +25", "zoom +25", "focus 200", "focus -30", "iris 190", "iris +20"}) {
        ASSERT_EQ(tool(unit, words).status, 0) << words;
    }
    // A step waits until the lenses are at rest.
    ASSERT_EQ(tool(unit, "zoom +0").status, 0);
    const auto status = tool(unit, "status").output;
    for (const auto* const line : {"\nzoom: 150\n", "\nfocus: 170\n", "\niris: 200\n"}) {
        EXPECT_TRUE(contains(status, line));
    }
    ASSERT_EQ(tool(unit, "power off").status, 0);
    EXPECT_TRUE(ends(tool(unit, "zoom +25"), 1, "in standby and cannot take 'zoom +25'"));
}

TEST(Dc190OverPty, BadCommandLinesSendNothing)
{
    PtySimulator unit{"dc190"};
    for (const auto& [words, advice] : {std::pair{"zoom 616", "It takes 0 to 615"},
                                        {"zoom -616", "a step from -615 to +615"},
                                        {"zoom +-5", "a step from"},
                                        {"zoom", "zoom takes 0..615"},
                                        {"status now", "no command 'status'"},
                                        {"", "Usage"},
                                        {"delete format", "--yes"}}) {
        const auto outcome = tool(unit, words);
        EXPECT_EQ(outcome.status, 2);
        EXPECT_TRUE(contains(outcome.output, advice));
    }
    EXPECT_FALSE(contains(unit.process().output(), "command"));
    EXPECT_EQ(tool(unit, "delete format --yes").status, 0);
    EXPECT_TRUE(unit.process().await_output("A0 B6 02 00 00 AF"));
    EXPECT_EQ(tool(unit, "brightness-step -1").status, 0);
    EXPECT_EQ(tool(unit, "get-brightness").output, "brightness: 127\n");
}

TEST(Dc190OverPty, OfTwoCommandsAtOnceOneWorks)
{
    const PtySimulator unit{"dc190"};
    for (int round = 0; round < 10; ++round) {
        Process first{concat("serialcam dc190 ", unit.path(), " get-zoom")};
        const auto second = tool(unit, "get-zoom");
        EXPECT_TRUE(first.wait().status == 0 || second.status == 0)
            << first.output() << second.output;
    }
}

TEST(Dc190OverPty, TwoOpensThatTheSimulatorSeesTogetherCountAsTwo)
{
    PtySimulator unit{"dc190"};
    unit.process().signal(SIGSTOP);
    g_usleep(100'000);
    const Descriptor stays{open(unit.path().c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC)};
    ASSERT_EQ(run("stty -F " + unit.path() + " 9600").status, 0);
    unit.process().signal(SIGCONT);

    const auto get_zoom = hex("A0 60 00 00 00 AF");
    ASSERT_EQ(write(stays.get(), get_zoom.data(), get_zoom.size()), 6);
    EXPECT_EQ(Poller{}.wait(stays.get(), POLLIN, 10s, {}), POLLIN);
}

TEST(Dc190OverPty, CtrlCEndsTheWaitForPower)
{
    PtySimulator unit{"dc190?standby=1"};
    Process waiting{concat("serialcam dc190 ", unit.path(), " power on")};
    ASSERT_TRUE(unit.process().await_output("A0 B1 01"));
    waiting.signal(SIGINT);
    EXPECT_EQ(waiting.wait().status, 130);
}

TEST(Dc190OverPty, TheZoomRampExampleEndsFullyIn)
{
    PtySimulator unit{"dc190"};
    const auto outcome = run(
        concat("/usr/bin/python3 " SOURCE_ROOT "/examples/zoom-ramp.py ", unit.path(),
               " --seconds 1 --source 'videotestsrc is-live=true num-buffers=40' --sink fakesink"));
    ASSERT_EQ(outcome.status, 0) << outcome.output;
    EXPECT_TRUE(contains(outcome.output, "zoom: 615"));
    EXPECT_TRUE(unit.process().await_output("A0 13 67 02 00 AF"));
}

TEST(Dc190OverTcp, SettingsAreSentAgainWhenTheGatewayIsBack)
{
    for (const auto* const scheme : {"tcp", "rfc2217"}) {
        PtySimulator unit{"dc190"};
        Ser2net gateway{scheme, unit.path(), 9600};
        Process pipeline{concat("gst-launch-1.0 -m videotestsrc is-live=true ! dc190ctl device=",
                                gateway.device(), " zoom=431 ! fakesink")};
        ASSERT_TRUE(pipeline.await_output("command=(string)zoom, status=(string)ack"));
        gateway.kill();
        ASSERT_TRUE(pipeline.await_output("serialcam-disconnected"));
        gateway.start();
        EXPECT_TRUE(eventually([&] {
            const auto log = unit.process().output();
            return log.find("A0 13 AF 01 00 AF") != log.rfind("A0 13 AF 01 00 AF");
        }));
        EXPECT_FALSE(contains(pipeline.output(), "ERROR"));
    }
}

TEST(Dc190Docs, TheCommandReferenceIsTheTables)
{
    const auto list = run("serialcam dc190 list --markdown");
    ASSERT_TRUE(contains(list.output, "| `zoom` |"));
    const auto page = read_file(SOURCE_ROOT "/docs/reference/dc190ctl.md");
    EXPECT_TRUE(find(
        page, as_bytes(concat("<!-- commands -->\n", list.output, "<!-- end of commands -->"))))
        << "Put the output of 'serialcam dc190 list --markdown' between the page's markers.";
    EXPECT_TRUE(contains(run("serialcam dc190 /dev/null list").output, "  focus 0..324 [0..5]\n"));
}

TEST(Dc190OverGateway, ARelatedModelOnASlowRouteIsWarnedOfAndStillWorks)
{
    for (const auto* const scheme : {"tcp", "rfc2217"}) {
        const PtySimulator unit{"dc190?model=dc193&zoom=800&delay=200&jitter=40"};
        const Ser2net gateway{scheme, unit.path(), 9600};
        const auto outcome = run(concat("serialcam dc190 ", gateway.device(), " get-zoom"));
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_TRUE(contains(outcome.output, "zoom: 800"));
        EXPECT_TRUE(contains(outcome.output, "may not be a DC190"));
    }
}

}  // namespace
}  // namespace serialcam::test::dc190_tests
