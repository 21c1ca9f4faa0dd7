// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests that every driver waits for a slow camera, and drops a remedy once its trouble has passed.

#include "tests/support/service.hpp"

namespace serialcam::test::healing_tests {
namespace {

struct Unit {
    std::string name;
    std::string type;
    std::string model;
    int width = 0;
    std::string values{};
};

std::string name_of(const testing::TestParamInfo<Unit>& test)
{
    return test.param.name;
}

class SlowCamera : public testing::TestWithParam<Unit> {};

INSTANTIATE_TEST_SUITE_P(
    Devices, SlowCamera,
    testing::Values(
        Unit{"vc0706", "ptc", "vc0706?size=160x120"}, Unit{"ptc1m3", "ptc", "ptc1m3?size=160x120"},
        Unit{"ptc_over_a_slow_link", "ptc", "ptc06?size=160x120&delay=100"},
        Unit{"arducam", "arducam", "arducam-5mp?sdk=3", 96},
        Unit{"arducam_spi", "arducam", "arducam-5mp?bus=spi&picture-time=200", 96},
        Unit{"c328", "ov528", "c328?syncs=6", 80},
        Unit{"ucam", "ov528", "ucam-iii?early=silence", 160},
        Unit{"sender", "serialjpeg", "jpeg-stream?size=96x64&framing=snap", 0, "request=snap"},
        Unit{"raw_sender", "serialraw", "raw-stream?size=160x120&sender=arduino-webserial", 0,
             "framing=arduino-webserial"},
        Unit{"dimera", "legacycam", "dimera?pictures=0", 64}),
    name_of);

TEST_P(SlowCamera, IsWaitedForAndNotReset)
{
    const auto& unit = GetParam();
    for (const int slowness : {1200, 2400, 5000}) {
        // Slow from the start, or from a sudden dusk.
        for (const int dusk : {0, 20'000}) {
            const auto night = concat("&night=120000&night-time=", slowness, "&night-after=", dusk);
            SCOPED_TRACE(night);
            Service service{unit.type, unit.model + night, {unit.values, unit.width}};
            service.run(120s);
            EXPECT_GE(service.pictures_in_last(60s), 60'000U / (slowness + 1500));
            EXPECT_EQ(service.resets, unit.type == "arducam" ? 1U : 0U);
            EXPECT_LE(service.stat("reconnects"), slowness == 1200 ? 0U : 1U);
            EXPECT_FALSE(dusk == 0 && contains(service.warnings, "Waiting for the device"));
        }
    }
}

class PassingTrouble : public testing::TestWithParam<Unit> {};

/// What follows the `#` is the trouble.
INSTANTIATE_TEST_SUITE_P(
    Remedies, PassingTrouble,
    testing::Values(
        Unit{"pause", "ptc", "ptc06?size=160x120#stuck=repeats&stuck-after=5&stuck-for=1500"},
        Unit{"lower_baud", "ptc",
             "vc0706?size=160x120#lose=500&noisy-above=38400&noisy-bytes=20000", 0,
             "max-baud=115200"},
        Unit{"spi_clock", "arducam",
             "arducam-5mp?bus=spi&picture-time=200#flip=50&noisy-above=1000000&noisy-bytes=3000",
             320},
        Unit{"small_packages", "ov528", "c328?quirks=none#lose=60&noisy-bytes=60000", 160}),
    name_of);

TEST_P(PassingTrouble, LeavesNoRemedyBehind)
{
    const auto& unit = GetParam();
    const auto parts = split(unit.model, '#');
    const auto rates_of = [&](const std::string& model) {
        Service service{unit.type, model, {unit.values, unit.width}};
        service.run(15s);
        const auto early = service.pictures.size();
        service.run(165s);
        EXPECT_EQ(service.stat("resets"), unit.type == "arducam" ? 1U : 0U);
        for (const auto* const remedy : {"stale-picture", "spi-clock", "damage"}) {
            EXPECT_FALSE(contains(service.remedies(), remedy));
        }
        return std::pair{early, service.pictures_in_last(60s)};
    };
    const auto healthy = rates_of(parts[0]);
    const auto troubled = rates_of(concat(parts[0], "&", parts[1]));
    EXPECT_LT(troubled.first, healthy.first);
    EXPECT_GE(troubled.second + 1, healthy.second);
}

TEST(LastingTrouble, KeepsItsRemedyAndLetsNoWrongPictureThrough)
{
    for (const auto& [unit, remedy] :
         {std::pair{Unit{"", "ptc", "ptc06?size=160x120&stale=300"}, "stale-picture: longer pause"},
          {Unit{"", "ptc", "ptc06?size=160x120&guard=20"}, "missed-command: pause of 30 ms"},
          {Unit{"", "ptc", "ptc1m3?size=160x120&crc=wrong"}, "wrong-crc: do without"},
          {Unit{"", "arducam", "arducam-5mp?bus=spi&picture-time=200&flip=50&noisy-above=2000000",
                96},
           "spi-clock: 2000000"},
          {Unit{"", "arducam", "arducam-5mp?junk=1&marker-first=1", 96},
           "no-picture: single-pictures"},
          {Unit{"", "ov528", "grove?snapshot-time=500&early=spoil", 80}, "no-picture: pause"}}) {
        SCOPED_TRACE(unit.model);
        Service service{unit.type, unit.model, {unit.values, unit.width}};
        service.run(150s);
        EXPECT_GT(service.pictures.size(), 60U);
        EXPECT_EQ(service.stale_pictures(), 0U);
        EXPECT_EQ(service.stat("reconnects"), 0U);
        EXPECT_EQ(service.resets, unit.type == "arducam" ? 1U : 0U);
        EXPECT_TRUE(contains(service.remedies(), remedy));
    }
}

TEST(SpiScratch, ThatHoldsNothingIsNoReasonToRefuseACamera)
{
    for (const auto* const scratch : {"after-reset", "none"}) {
        SCOPED_TRACE(scratch);
        Service service{"arducam",
                        concat("arducam-5mp?bus=spi&picture-time=200&scratch=", scratch),
                        {.width = 96}};
        service.run(5s);
        EXPECT_GT(service.pictures.size(), 10U);
        EXPECT_EQ(service.warnings, "");
        EXPECT_EQ(service.resets, 1U);
        service.simulator().line().set_power(false);
        service.run(5s);
        EXPECT_TRUE(contains(service.warnings, "reads all zeros"));
        service.simulator().line().set_power(true);
        service.run(8s);
        EXPECT_GT(service.pictures_in_last(4s), 10U);
        EXPECT_EQ(service.stale_pictures(), 0U);
    }
}

}  // namespace
}  // namespace serialcam::test::healing_tests
