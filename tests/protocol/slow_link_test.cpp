// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/probe.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test {
namespace {

class SlowProbe : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Links, SlowProbe, testing::ValuesIn(slow_routes));

TEST_P(SlowProbe, NamesEveryKindAtItsTrueRate)
{
    for (const auto& [model, element, baud] :
         {std::tuple{"vc0706?", "ptcsrc", 38400},
          {"ptc06?echo=true&", "ptcsrc", 115200},
          {"ptc1m3?baud=921600&", "ptcsrc", 921600},
          {"arducam-5mp?", "arducamsrc", 115200},
          {"arducam-5mp?baud=921600&", "arducamsrc", 921600},
          {"dimera?", "legacycamsrc", 115200},
          {"dc190?", "dc190ctl", 9600},
          {"ucam-iii?", "ov528src", 115200},
          {"grove?baud=9600&syncs=3&", "ov528src", 9600},
          {"jpeg-stream?size=96x64&", "serialjpegsrc", 115200}}) {
        for (int seed = 1; seed <= 3; ++seed) {
            SCOPED_TRACE(concat(model, "seed=", seed));
            VirtualClock clock;
            const Simulator simulator{concat(model, GetParam(), "&seed=", seed), clock};
            Listener listener;
            Probe probe{{{"device", "sim:cam"}}, clock, listener, {}};
            try {
                const auto result = probe.connect(probe.identify());
                EXPECT_EQ(result.type->element, element);
                EXPECT_EQ(result.baud, baud);
            } catch (const Error& error) {
                ADD_FAILURE() << error.what();
            }
        }
    }
}

TEST(SlowLinks, AMissingDeviceOnALocalPortIsReportedWithinTenSeconds)
{
    for (const auto* const type : device_types()) {
        Rig rig{*type, "ptc06?outage=600000",
                type->name == "serialraw" ? "width=96&height=96" : ""};
        const auto start = rig.clock.now();
        EXPECT_EQ(error_of([&] { rig.open(); }).kind(), Error::Kind::silent) << type->name;
        EXPECT_LT(rig.clock.now() - start, 10s) << type->name;
    }
}

TEST(SlowLinks, WaitsFollowTheMeasuredRoundTripAndBursts)
{
    for (const auto& [route, trip, gap] : {std::tuple{"batch=16", 0ms, 20ms},
                                           {"delay=300", 300ms, 20ms},
                                           {"pack=200", 200ms, 200ms}}) {
        Rig rig{device_type_named("ptc"), concat("ptc06?size=320x240&", route)};
        rig.configure({Encoding::jpeg, 320, 240});
        rig.camera().capture(true);
        EXPECT_GE(rig.context.timeout(), 480ms + trip) << route;
        EXPECT_LE(rig.context.timeout(), 510ms + 2 * trip) << route;
        EXPECT_GE(rig.context.channel.gap(), gap) << route;
        EXPECT_LE(rig.context.channel.gap(), 2 * gap + trip) << route;
    }
}

}  // namespace
}  // namespace serialcam::test
