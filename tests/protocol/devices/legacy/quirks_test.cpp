// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the Dimera driver with cameras that lack commands, adapters that echo, and slow links.

#include "protocol/devices/legacy/type.hpp"
#include "protocol/devices/legacy/wire.hpp"
#include "protocol/probe.hpp"
#include "tests/support/rig.hpp"

#include <algorithm>
#include <glib.h>
#include <random>

namespace serialcam::test::legacy_tests {
namespace {

using namespace legacy;

/// Takes `count` pictures, each of which must be one that the camera made.
void expect_exact(Rig& rig, int count)
{
    for (int i = 0; i < count; ++i) {
        try {
            EXPECT_TRUE(rig.simulator.exposure_of(rig.camera().capture(true).value().data));
        } catch (const Error& error) {
            ADD_FAILURE() << error.what();
            return;
        }
    }
}

std::ptrdiff_t times_sent(Rig& rig, std::string_view opcode)
{
    return std::ranges::count_if(rig.simulator.commands(),
                                 [&](const std::string& one) { return one.starts_with(opcode); });
}

TEST(LegacyQuirks, NoModeSendsTheLoopbackCommandOrNeedsAnIdentity)
{
    for (const auto* const mode : {"viewfinder", "stored", "thumbnails"}) {
        for (const auto* const identity : {"true", "false"}) {
            Rig rig{device_type(),
                    concat("dimera?size=320x240&batch=4&fail-4d=hang&identity=", identity),
                    concat("mode=", mode)};
            rig.open();
            expect_exact(rig, 2);
            EXPECT_EQ(times_sent(rig, "4D"), 0);
        }
    }
}

TEST(LegacyQuirks, ADamagedViewIsSentAgainByACameraThatCan)
{
    for (const auto* const padding : {"none", "before"}) {
        Rig rig{device_type(), concat("dimera?fail-29=no&seed=2&lose=10000&padding=", padding)};
        rig.configure(small_view);
        expect_exact(rig, 60);
        EXPECT_GE(times_sent(rig, "29"), 5);
        EXPECT_LE(times_sent(rig, "21"), 64);
        EXPECT_EQ(rig.context.remedies.text(), "damaged-view: resend");
    }
}

TEST(LegacyQuirks, ACameraThatCannotResendIsSoonNotAsked)
{
    for (const auto& [failure, most] : {std::pair{"silent", 1}, {"blank", 4}}) {
        Rig rig{device_type(), concat("dimera?lose=10000&fail-29=", failure)};
        rig.configure(small_view);
        expect_exact(rig, 60);
        EXPECT_EQ(times_sent(rig, "29"), most);
        EXPECT_EQ(rig.context.remedies.text(), "");
    }
}

TEST(LegacyQuirks, ACameraThatHangsOnAResendIsLostOnlyOnce)
{
    Rig rig{device_type(), "dimera?lose=10000&fail-29=hang"};
    rig.configure(small_view);
    const auto loss = error_of([&] {
        for (int i = 0; i < 60; ++i) {
            rig.camera().capture(true);
        }
    });
    EXPECT_EQ(loss.kind(), Error::Kind::silent);
    rig.open();
    expect_exact(rig, 40);
    EXPECT_EQ(times_sent(rig, "29"), 1);
}

TEST(LegacyQuirks, ALongBreakFollowsAShortOneThatGetsNoAnswer)
{
    for (const auto& [length, remedy] : {std::pair{0, ""}, {250, "no-reply: long-break"}}) {
        Rig rig{device_type(), concat("dimera?baud=9600&break-length=", length)};
        rig.open();
        EXPECT_EQ(rig.context.channel.baud(), 115200);
        EXPECT_EQ(rig.context.remedies.text(), remedy);
    }
}

TEST(LegacyQuirks, ACameraThatWaitsForTheRestOfACommandIsNotLost)
{
    Rig rig{device_type(), "dimera"};
    rig.configure(small_view);
    rig.simulator.line().write(hex("49"));
    expect_exact(rig, 2);
}

TEST(LegacyEcho, ACameraBehindAnAdapterThatEchoesWorksInEveryMode)
{
    for (const auto* const mode : {"viewfinder", "stored", "thumbnails"}) {
        for (const auto* const options :
             {"fail-49=no", "fail-49=sum", "lose=20000&hold=9", "delay=300"}) {
            SCOPED_TRACE(concat(mode, " ", options));
            Rig rig{device_type(), concat("dimera?echo=true&size=320x240&batch=4&", options),
                    concat("max-baud=230400&mode=", mode)};
            rig.open();
            EXPECT_EQ(rig.context.channel.baud(), 230400);
            expect_exact(rig, 2);
        }
    }
}

TEST(LegacyEcho, TheProbeFindsADeviceBehindIt)
{
    for (const auto& [model, element] : {std::pair{"dimera?echo=true", "legacycamsrc"},
                                         {"dc190?echo=true", "dc190ctl"},
                                         {"dc190?echo=true&standby=true", "dc190ctl"}}) {
        VirtualClock clock;
        const Simulator simulator{model, clock};
        Listener listener;
        Probe probe{{{"device", "sim:cam"}}, clock, listener, {}};
        EXPECT_EQ(probe.connect(probe.identify()).type->element, element);
    }
}

TEST(LegacyEcho, AnEchoAloneIsNoProofOfAModem)
{
    Rig rig{device_type(), "dimera?echo=true&outage=20000"};
    const auto error = error_of([&] { rig.open(); });
    EXPECT_EQ(error.kind(), Error::Kind::silent);
    EXPECT_TRUE(contains(error.what(), "The port echoes what it is sent"));
}

class LegacySlowLink : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Routes, LegacySlowLink, testing::ValuesIn(slow_routes));

TEST_P(LegacySlowLink, EveryModeWorksWithNoRetry)
{
    for (const auto* const values :
         {"mode=viewfinder", "mode=stored", "mode=thumbnails", "mode=still&max-baud=460800"}) {
        SCOPED_TRACE(values);
        Rig rig{device_type(), "dimera?size=320x240&batch=4&" + GetParam(), values};
        rig.open();
        expect_exact(rig, contains(values, "still") ? 1 : 3);
        EXPECT_EQ(rig.context.counters.retries, 0U);
        EXPECT_EQ(rig.warnings, "");
    }
}

TEST_P(LegacySlowLink, AModemIsStillNamed)
{
    Rig rig{device_type(), "dimera?modem=true&" + GetParam()};
    EXPECT_EQ(error_of([&] { rig.open(); }).kind(), Error::Kind::wrong_device);
}

TEST(LegacySlowLinks, ARestartWithinOneRoundTripNeverMixesInEmptyMemory)
{
    for (int after = 12000; after < 21000; after += 450) {
        Rig rig{device_type(),
                concat("dimera?size=320x240&load-time=0&batch=8&delay=800&outage=1&after=", after),
                "mode=stored"};
        rig.open();
        SCOPED_TRACE(after);
        expect_exact(rig, 1);
    }
}

TEST(LegacySlowLinks, AViewCostsOneRoundTrip)
{
    for (const auto& [route, least] : {std::pair{"delay=0", 0.99},
                                       {"delay=100&jitter=20", 0.72},
                                       {"delay=300", 0.58},
                                       {"delay=800", 0.35}}) {
        Rig rig{device_type(), concat("dimera?delays=false&", route)};
        rig.open();
        const auto start = rig.clock.now();
        expect_exact(rig, 10);
        const double share = to_seconds(rig.context.channel.wire_time(10 * 6144)) /
                             to_seconds(rig.clock.now() - start);
        std::printf("%s: line share %.3f\n", route, share);
        EXPECT_GE(share, least) << route;
    }
}

TEST(LegacyQuirks, AnyMixOfQuirksGivesExactPictures)
{
    const auto seeds =
        parse_integer(g_getenv("SERIALCAM_MIXES") != nullptr ? g_getenv("SERIALCAM_MIXES") : "40")
            .value();
    for (int seed = 1; seed <= seeds; ++seed) {
        std::mt19937 random{static_cast<unsigned>(seed)};
        const auto any = [&](std::string_view choices) {
            const auto all = split(choices, ' ');
            return all[random() % all.size()];
        };
        auto model = concat("dimera?size=320x240&batch=4&seed=", seed);
        for (const auto* const choices :
             {"fail-4d=no fail-4d=silent", "fail-29=no fail-29=silent fail-29=blank",
              "fail-49=no fail-49=no fail-49=silent fail-49=short fail-49=sum",
              "padding=none padding=before padding=summed padding=after",
              "break-length=0 break-length=250 break=false", "baud=115200 baud=115200 baud=38400",
              "version=true version=false", "identity=true identity=true identity=false",
              "echo=false echo=false echo=true", "lose=0 lose=50000 add=50000 hold=20",
              "delay=0 delay=0 delay=100&jitter=20 delay=300&pack=50",
              "night=0 night=1000000&night-time=2400"}) {
            model += "&" + any(choices);
        }
        const auto mode = any("mode=viewfinder mode=viewfinder mode=stored mode=thumbnails");
        SCOPED_TRACE(concat(model, " ", mode));
        Rig rig{device_type(), model, mode};
        try {
            rig.open();
            rig.camera().configure(rig.camera().formats().back());
        } catch (const Error& error) {
            ADD_FAILURE() << error.what();
            continue;
        }
        expect_exact(rig, mode == "mode=stored" ? 1 : 3);
    }
}

}  // namespace
}  // namespace serialcam::test::legacy_tests
