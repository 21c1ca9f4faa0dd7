// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the PTC driver over links with a long round trip, and how much of the line's rate it uses.

#include "protocol/devices/ptc/provision.hpp"
#include "protocol/probe.hpp"
#include "tests/protocol/devices/ptc/ptc.hpp"

namespace serialcam::test::ptc_tests {
namespace {

class PtcOverSlowLinks : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Links, PtcOverSlowLinks, testing::ValuesIn(slow_routes));

TEST_P(PtcOverSlowLinks, EveryModelChangesSizeAndGivesFreshPictures)
{
    for (const auto* const model : {"vc0706?", "ptc06?echo=true&", "ptc1m3?", "linksprite-2mp?",
                                    "spinel-3mp?", "ptc06?lose=5000&"}) {
        SCOPED_TRACE(model);
        Ptc ptc{concat(model, "size=320x240&", GetParam())};
        ASSERT_NO_THROW(ptc.rig.configure(jpeg_of(160, 120)));
        ptc.rig.set("compression=80&motion-sensitivity=9");
        for (int i = 0; i < 6; ++i) {
            EXPECT_EQ(ptc.fresh().format.width, 160);
        }
        EXPECT_LE(ptc.count("flash-write"), 1U);
        const auto stopped_at = ptc.rig.clock.now();
        ptc.rig.driver->close();
        EXPECT_LT(ptc.rig.clock.now() - stopped_at, 200ms);
        ptc.rig.clock.sleep_until(stopped_at + 2s, {});
        EXPECT_EQ(ptc.rig.simulator.commands().back(), "56 00 36 01 03");
    }
}

TEST_P(PtcOverSlowLinks, TheSpeedUpHoldsAndIsPutBack)
{
    Ptc ptc{"vc0706?size=160x120&" + GetParam(), "max-baud=115200"};
    ptc.rig.open();
    ptc.fresh();
    EXPECT_EQ(ptc.rig.context.channel.baud(), 115200);
    ptc.rig.driver->close();
    EXPECT_EQ(ptc.times_sent("56 00 24"), 2);
    EXPECT_EQ(ptc.rig.warnings, "");
}

TEST_P(PtcOverSlowLinks, ProvisionStoresEachValueOnce)
{
    for (const auto* const model : {"ptc06?size=160x120&", "ptc1m3?size=160x120&"}) {
        Ptc ptc{model + GetParam()};
        ptc::Provision{
            ptc.rig.context, ptc.rig.open(), {.baud = 57600, .interface = 0, .address = 2}}
            .store();
        EXPECT_EQ(ptc.rig.context.channel.baud(), 57600);
        EXPECT_EQ(ptc.count("flash-write"), 2U);
    }
}

TEST_P(PtcOverSlowLinks, ASweepFindsNeighboursAndTheLastAddress)
{
    for (const auto* const bus : {"0,1,2,255", "40,41,42,255&echo=true"}) {
        VirtualClock clock;
        const Simulator simulator{concat("ptc06?size=160x120&", GetParam(), "&addresses=", bus),
                                  clock};
        Listener listener;
        Probe probe{{{"device", "sim:cam"}, {"baud", "115200"}}, clock, listener, {}};
        EXPECT_EQ(probe.scan_bus().size(), 4U) << bus;
    }
}

TEST(PtcSlowStart, ALateAnswerShowsTheRate)
{
    for (const auto& [model, baud, limit] :
         {std::tuple{"ptc06?delay=100&jitter=20", 115200, 3500ms},
          {"ptc06?delay=300", 115200, 5500ms},
          {"ptc06?delay=800", 115200, 10500ms},
          {"vc0706?delay=300", 38400, 8500ms}}) {
        for (int seed = 1; seed <= 10; ++seed) {
            SCOPED_TRACE(concat(model, " seed ", seed));
            Ptc ptc{concat(model, "&size=320x240&delays=false&seed=", seed)};
            const auto start = ptc.rig.clock.now();
            ptc.rig.open();
            ptc.fresh();
            EXPECT_LT(ptc.rig.clock.now() - start, limit);
            EXPECT_EQ(ptc.rig.context.channel.baud(), baud);
            EXPECT_EQ(ptc.rig.context.remedies.text(), "");
        }
    }
}

TEST(PtcSlowStart, APictureThatWasLeftFrozenIsNotDelivered)
{
    for (const auto* const model : {"vc0706?", "ptc06?", "ptc1m3?"}) {
        Ptc ptc{concat(model, "size=160x120&delay=300")};
        ptc.rig.open();
        ptc.fresh();
        // A new driver, as after a program was killed.
        ptc.rig.driver = ptc::device_type().make_driver(ptc.rig.context);
        ptc.rig.open();
        ptc.fresh();
        EXPECT_EQ(ptc.rig.context.remedies.text(), "") << model;
    }
}

TEST(PtcLineShare, APictureCostsTwoRoundTrips)
{
    for (const auto& [route, least] : {std::pair{"delay=100&jitter=20&delays=false", 0.82},
                                       {"delay=100&jitter=20&quirks=none", 0.82},
                                       {"delay=300&delays=false", 0.62},
                                       {"delay=300&quirks=none", 0.62},
                                       {"delay=300", 0.58},
                                       {"delay=800&delays=false", 0.38}}) {
        Ptc ptc{concat("ptc06?size=320x240&", route)};
        ptc.rig.open();
        EXPECT_GE(ptc.line_share(30), least) << route;
    }
}

TEST(PtcLineShare, IsKeptOnAShortWire)
{
    for (const auto& [line, least] : {std::pair{"size=320x240", 0.985},
                                      {"size=320x240&batch=16", 0.945},
                                      {"lose=20000", 0.885},
                                      {"lose=2000", 0.60}}) {
        Ptc ptc{concat("ptc06?delays=false&", line)};
        ptc.rig.open();
        EXPECT_GE(ptc.line_share(12), least) << line;
    }
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
