// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the Dimera driver against its simulator: connecting, the pictures of each mode,
// auto-exposure and baud rates.

#include "protocol/devices/legacy/type.hpp"
#include "protocol/devices/legacy/wire.hpp"
#include "tests/support/rig.hpp"

#include <algorithm>
#include <numeric>

namespace serialcam::test::legacy_tests {
namespace {

using namespace legacy;

/// The next picture, which must be one that the camera made.
Picture exact_picture(Rig& rig)
{
    auto picture = rig.camera().capture(true).value();
    EXPECT_TRUE(rig.simulator.exposure_of(picture.data));
    return picture;
}

std::vector<std::string> sent(Rig& rig, std::string_view opcode)
{
    auto commands = rig.simulator.commands();
    std::erase_if(commands, [&](const std::string& one) { return !one.starts_with(opcode); });
    return commands;
}

double mean(const Picture& picture)
{
    return std::accumulate(picture.data.begin(), picture.data.end(), 0.0) /
           static_cast<double>(picture.data.size());
}

double line_share(const std::string& options, int pictures = 1, const std::string& values = {})
{
    Rig rig{device_type(), "dimera?delays=false&pictures=9&" + options, "mode=stored" + values};
    rig.open();
    const auto start = rig.clock.now();
    std::size_t bytes = 0;
    for (int i = 0; i < pictures; ++i) {
        bytes += exact_picture(rig).data.size();
    }
    const double share =
        to_seconds(rig.context.channel.wire_time(bytes)) / to_seconds(rig.clock.now() - start);
    std::printf("%s%s: line share %.4f\n", options.c_str(), values.c_str(), share);
    return share;
}

TEST(LegacyDriver, TellsWhatTheCameraIs)
{
    Rig rig{device_type(), "dimera?pictures=300&battery=40"};
    const auto info = rig.open();
    EXPECT_EQ(field<std::string>(info, "firmware"), "1.02a");
    EXPECT_EQ(field<int>(info, "picture-count"), 300);
    EXPECT_EQ(field<int>(info, "battery"), 40);
    EXPECT_EQ(field<int>(info, "year"), 1998);
    EXPECT_EQ(split(field<std::string>(info, "flash-memory"), ' ').size(), 49U);
    EXPECT_TRUE(sent(rig, "69").empty());
}

TEST(LegacyDriver, ACameraWithNoVersionWorks)
{
    Rig rig{device_type(), "dimera?version=false"};
    EXPECT_EQ(field<std::string>(rig.open(), "firmware"), "unknown");
    exact_picture(rig);
}

TEST(LegacyDriver, FindsACameraAtAnyRateWithOrWithoutABreak)
{
    for (const int baud : baud_rates()) {
        for (const bool breaks : {true, false}) {
            Rig rig{device_type(), concat("dimera?baud=", baud, "&break=", breaks)};
            rig.configure(small_view);
            EXPECT_EQ(rig.context.channel.baud(), breaks ? 115200 : baud);
            exact_picture(rig);
        }
    }
}

TEST(LegacyDriver, AGivenRateIsNotResetByABreak)
{
    Rig rig{device_type(), "dimera?baud=38400", "baud=38400"};
    rig.open();
    exact_picture(rig);
}

TEST(LegacyDriver, WithoutABreakItGetsPastWhatAnEarlierProgramLeft)
{
    for (const auto* const left : {"49", "4D 01", "49 04 00 1C 00 04 00 A0 00 28 01 80 00 00"}) {
        Rig rig{device_type(), "dimera?break=false"};
        rig.simulator.line().write(hex(left));
        rig.open();
        exact_picture(rig);
    }
}

TEST(LegacyDriver, AModemAndOtherDevicesAreNamed)
{
    for (const auto& [model, message] : {std::pair{"dimera?modem=true", "answers like a modem"},
                                         {"vc0706", "No reply from sim:cam at 115200"},
                                         {"dimera?babble=true", "sends bytes without end"}}) {
        Rig rig{device_type(), model};
        const auto start = rig.clock.now();
        EXPECT_TRUE(contains(error_of([&] { rig.open(); }).what(), message));
        EXPECT_LT(rig.clock.now() - start, 10s);
    }
}

TEST(LegacyDriver, ViewfinderPixelsAreExactWithAnyPadding)
{
    for (const auto* const padding : {"none", "before", "summed", "after"}) {
        Rig rig{device_type(), concat("dimera?padding=", padding)};
        for (const auto& format : {large_view, large_view, small_view}) {
            rig.configure(format);
            const auto picture = exact_picture(rig);
            EXPECT_EQ(picture.format, format);
            EXPECT_EQ(picture.wire_bytes, format.pixels() / 2);
        }
        EXPECT_LE(rig.context.counters.retries, 1U) << padding;
    }
}

TEST(LegacyDriver, ZoomAndExposureReachTheCamera)
{
    Rig rig{device_type(), "dimera", "auto-exposure=false"};
    rig.configure(small_view);
    rig.set("zoom=8&zoom-x=200&zoom-y=17&exposure=10000");
    const auto dim = exact_picture(rig);
    EXPECT_EQ(sent(rig, "21").back(), "21 03 11 C8 F4 01 FF");
    rig.set("exposure=1000000");
    EXPECT_GT(mean(exact_picture(rig)), mean(dim) + 50);
    EXPECT_EQ(rig.warnings, "");

    rig.configure(large_view);
    exact_picture(rig);
    exact_picture(rig);
    EXPECT_EQ(sent(rig, "21").back(), "21 82 11 C8 D4 30 FB");
    EXPECT_TRUE(contains(rig.warnings, "has no zoom of 8 at 128x96, and uses 4"));
    EXPECT_EQ(std::ranges::count(rig.warnings, '\n'), 1);
}

TEST(LegacyDriver, AutoExposureSettlesByTheSixthPictureAndStaysPut)
{
    for (const int light : {15, 40, 100, 400, 3000, 30000}) {
        Rig rig{device_type(), concat("dimera?light=", light)};
        rig.configure(small_view);
        for (int i = 0; i < 5; ++i) {
            exact_picture(rig);
        }
        const int settled = rig.settings.number("exposure");
        EXPECT_NEAR(mean(exact_picture(rig)), 128, 16) << light;
        EXPECT_EQ(rig.settings.number("exposure"), settled) << light;
    }
}

TEST(LegacyDriver, BlackAndWhiteScenesTakeTheExposureToItsLimits)
{
    for (const auto& [light, limit] : {std::pair{0, 250000}, {2'000'000'000, 20}}) {
        Rig rig{device_type(), concat("dimera?light=", light)};
        rig.configure(small_view);
        for (int i = 0; i < 6; ++i) {
            exact_picture(rig);
        }
        EXPECT_EQ(rig.settings.number("exposure"), limit);
    }
}

TEST(LegacyDriver, AStillIsMeteredFirstAndFlashPicksTheCommand)
{
    Rig rig{device_type(), "dimera?light=1000", "mode=still"};
    rig.open();
    const auto picture = exact_picture(rig);
    EXPECT_EQ(picture.format, fine_picture);
    EXPECT_NEAR(mean(picture), 120, 25);
    EXPECT_EQ(little_endian(hex(sent(rig, "19").at(0).substr(3))),
              4 * little_endian(hex(sent(rig, "21").back().substr(12, 5))));

    rig.set("flash=true&auto-exposure=false&exposure=20000");
    exact_picture(rig);
    EXPECT_EQ(sent(rig, "2D"), std::vector<std::string>{"2D E8 03"});
}

TEST(LegacyDriver, FlashIsRefusedByACameraWithoutOne)
{
    Rig rig{device_type(), "dimera?flash=false", "mode=still"};
    rig.open();
    EXPECT_TRUE(contains(error_of([&] { rig.set("flash=true"); }).what(), "has no flash"));
}

TEST(LegacyDriver, StoredPicturesAreExactWithAndWithoutCommand49)
{
    for (const std::string failure : {"no", "silent", "short", "sum"}) {
        Rig rig{device_type(), "dimera?pictures=2&fail-49=" + failure, "mode=stored"};
        rig.open();
        EXPECT_EQ(exact_picture(rig).format, fine_picture);
        EXPECT_EQ(exact_picture(rig).format, standard_picture);
        EXPECT_FALSE(rig.camera().capture(true));
        EXPECT_EQ(sent(rig, "59").size(), 2U) << failure;
        EXPECT_EQ(sent(rig, "15").size(), failure == "no" ? 0U : 480U + 240) << failure;
        EXPECT_EQ(sent(rig, "49").size() > 3, failure == "no") << failure;
    }
}

TEST(LegacyDriver, ASlowLoadIsAwaitedOnce)
{
    for (const int seconds : {12, 95}) {
        Rig rig{device_type(), concat("dimera?size=320x240&load-time=", 4000 * seconds),
                "mode=stored"};
        rig.open();
        exact_picture(rig);
        exact_picture(rig);
        EXPECT_EQ(sent(rig, "59").size(), 2U);
    }
}

TEST(LegacyDriver, AFailingLineIsBlamedOnTheBattery)
{
    for (const auto* const mode : {"viewfinder", "still", "stored", "thumbnails"}) {
        Rig rig{device_type(), "dimera?battery=4", concat("mode=", mode)};
        rig.open();
        const auto error = error_of([&] { rig.camera().capture(true); });
        EXPECT_EQ(error.kind(), Error::Kind::damaged);
        EXPECT_TRUE(contains(error.what(), "Its battery is at 4%"));
    }
}

TEST(LegacyDriver, SpeedsUpAndPutsTheRateBack)
{
    Rig rig{device_type(), "dimera?break=false", "max-baud=300000"};
    rig.open();
    EXPECT_EQ(rig.context.channel.baud(), 230400);
    exact_picture(rig);
    rig.driver->close();
    EXPECT_EQ(sent(rig, "69"), (std::vector<std::string>{"69 08", "69 07"}));
    EXPECT_EQ(rig.warnings, "");
}

TEST(LegacyDriver, RatesThatFailAreLeft)
{
    for (const auto& [options, baud] : {std::pair{"top-baud=115200", 115200},
                                        {"top-baud=230400", 230400},
                                        {"noisy-above=230400&lose=2000", 230400}}) {
        Rig rig{device_type(), concat("dimera?size=320x240&", options),
                "mode=stored&max-baud=460800"};
        rig.open();
        exact_picture(rig);
        EXPECT_EQ(rig.context.channel.baud(), baud) << options;
    }
}

TEST(LegacyDriver, FillsTheLine)
{
    EXPECT_GE(line_share("size=640x480"), 0.985);
    EXPECT_GE(line_share("size=320x240"), 0.985);
    EXPECT_GE(line_share("size=640x480", 1, "&max-baud=460800"), 0.95);
    EXPECT_GE(line_share("size=640x480&batch=16"), 0.95);
    EXPECT_GE(line_share("size=320x240&fail-49=sum", 4), 0.9);
    EXPECT_GE(line_share("size=640x480&lose=20000"), 0.75);
    EXPECT_GE(line_share("size=640x480&lose=2000"), 0.4);
}

}  // namespace
}  // namespace serialcam::test::legacy_tests
