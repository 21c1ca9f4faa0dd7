// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the Arducam driver against each port of the vendor's firmware, and over slow links.

#include "protocol/devices/arducam/type.hpp"
#include "tests/protocol/devices/arducam/pictures.hpp"
#include "tests/support/property.hpp"

#include <algorithm>

namespace serialcam::test::arducam_tests {
namespace {

const std::vector<std::string> boards{"board=arduino", "board=esp32",         "board=esp-idf",
                                      "board=stm32",   "board=renesas&sdk=2", "zephyr=1"};

std::ptrdiff_t times_sent(Rig& rig, const std::string& command)
{
    return std::ranges::count(rig.simulator.commands(), command);
}

/// The share of the time that the line carries picture data, over `count` pictures after the first
/// `skipped`.
double line_share(Rig& rig, int skipped, int count)
{
    Time start;
    std::size_t bytes = 0;
    for (int i = -skipped; i < count; ++i) {
        start = i == 0 ? rig.clock.now() : start;
        const auto picture = capture(rig, true);
        EXPECT_TRUE(rig.simulator.exposure_of(picture.data));
        bytes += i >= 0 ? picture.data.size() : 0;
    }
    return to_seconds(rig.context.channel.wire_time(bytes)) / to_seconds(rig.clock.now() - start);
}

TEST(ArducamBoards, EveryPortGivesExactPicturesFromAnyState)
{
    for (const auto& board : boards) {
        for (const auto* const state : {"", "&reset-on-open=1", "&streaming=1"}) {
            SCOPED_TRACE(board + state);
            Rig rig{arducam::device_type(), concat("arducam-5mp?batch=4&", board, state)};
            rig.configure(tiny);
            for (const bool stream : {true, true, false, true}) {
                const auto picture = capture(rig, stream);
                EXPECT_TRUE(rig.simulator.exposure_of(picture.data));
                EXPECT_TRUE(is_plain(picture));
                rig.set("quality=high");
            }
            EXPECT_EQ(rig.warnings, "");
        }
    }
}

TEST(ArducamBoards, ASlowStreamGivesWayToSinglePictures)
{
    for (const std::string board : {"board=esp-idf", "baud=921600&block-pause=20"}) {
        Rig rig{arducam::device_type(), "arducam-5mp?batch=4&" + board};
        rig.configure(vga);
        EXPECT_GT(line_share(rig, 1, 4), 0.8) << board;
    }
    Rig rig{arducam::device_type(), "arducam-5mp?batch=4&baud=921600"};
    rig.configure(qvga);
    line_share(rig, 0, 6);
    EXPECT_EQ(times_sent(rig, "55 10 AA"), 0);
}

TEST(ArducamBoards, AStreamThatBringsNothingGivesWayToSinglePictures)
{
    Rig rig{arducam::device_type(), "arducam-5mp?junk=1&marker-first=1"};
    rig.configure(tiny);
    EXPECT_TRUE(rig.simulator.exposure_of(capture_with_retries(rig).data));
    rig.open();
    rig.configure(tiny);
    EXPECT_TRUE(rig.simulator.exposure_of(capture(rig, true).data));
    EXPECT_EQ(times_sent(rig, "55 02 00 AA"), 1);
    EXPECT_EQ(rig.context.remedies.text(), "no-picture: single-pictures");
}

TEST(ArducamBoards, EachBannerShowsARestartAndAMissingCamera)
{
    for (const auto& board : std::span{boards}.first(5)) {
        SCOPED_TRACE(board);
        Rig rig{arducam::device_type(), "arducam-5mp?" + board};
        rig.open();
        rig.simulator.line().set_power(false);
        rig.simulator.line().set_power(true);
        const auto error = error_of([&] {
            for (const auto end = rig.clock.now() + 5s; rig.clock.now() < end;) {
                rig.driver->idle(end, {});
            }
        });
        EXPECT_TRUE(contains(error.what(), "has restarted"));
        rig.open();
        rig.configure(tiny);
        EXPECT_TRUE(is_plain(capture(rig)));

        Rig blind{arducam::device_type(), "arducam-5mp?camera=0&" + board,
                  rig.context.channel.baud() == 115200 ? "" : "baud=921600"};
        EXPECT_TRUE(contains(error_of([&] { blind.open(); }).what(), "cannot reach its camera"));
    }
}

TEST(ArducamBoards, ALongExposureLosesNoBoard)
{
    for (const auto& board : boards) {
        SCOPED_TRACE(board);
        Rig rig{arducam::device_type(), "arducam-5mp?batch=4&" + board};
        rig.configure(tiny);
        for (const auto* const change : {"auto-exposure=0&auto-gain=0&exposure=30000", "ev=1",
                                         "exposure=100", "auto-exposure=1&auto-gain=1"}) {
            rig.set(change);
            capture(rig, true);
            rig.clock.sleep_until(rig.clock.now() + 50ms, {});
        }
        EXPECT_EQ(rig.simulator.events("overrun").size(), 0U);

        for (const auto* const state : {"30000", "30000&streaming=1", "45000&streaming=1"}) {
            Rig next{arducam::device_type(),
                     concat("arducam-5mp?batch=4&", board, "&left-exposure=", state)};
            next.configure(tiny);
            const auto start = next.clock.now();
            EXPECT_TRUE(is_plain(capture(next))) << state;
            EXPECT_LT(next.clock.now() - start, 1s) << state;
        }
    }
}

TEST(ArducamBoards, ThePictureAfterAResetIsNotGreen)
{
    Rig rig{arducam::device_type(), "arducam-5mp"};
    rig.configure(tiny);
    rig.driver->perform({"reset"});
    EXPECT_TRUE(is_plain(capture(rig, true)));

    // As a control, a picture that is taken at once after a reset is green.
    auto& line = rig.simulator.line();
    rig.camera().rest();
    for (const auto* const command : {"55 FF 01 AA", "55 10 AA"}) {
        line.write(hex(command));
        rig.clock.sleep_until(rig.clock.now() + 600ms, {});
    }
    EXPECT_FALSE(is_plain({vga, rig.simulator.events("exposure").back().data}));
}

TEST(ArducamBoards, ANewSensorBehindSdk2AsksForANewerSdk)
{
    for (const auto& format : {qvga, vga, Format{Encoding::yuy2, 320, 240}, tiny}) {
        Rig rig{arducam::device_type(), "arducam-3mp?sdk=2&sensor=3&baud=921600&batch=16&still=1"};
        rig.configure(format == vga ? qvga : format);
        const auto error = error_of([&] { capture_with_retries(rig, format == vga); });
        EXPECT_TRUE(contains(error.what(), "needs a newer SDK")) << format.size_name();
        EXPECT_TRUE(error.is_permanent());
    }
}

TEST(ArducamBoards, TheSecond3mpSensorGetsItsGains)
{
    for (const std::string sdk : {"2", "3"}) {
        Rig rig{arducam::device_type(), "arducam-3mp?sensor=2&sdk=" + sdk};
        rig.open();
        rig.set("gain=200");
        EXPECT_EQ(times_sent(rig, "55 0D 00 C8 AA"), 1);
        EXPECT_EQ(rig.warnings.empty(), sdk == "3");
    }
}

TEST(ArducamBoards, AParameterOf55GoesOnlyToABoardThatTakesIt)
{
    for (const auto& board : boards) {
        Rig rig{arducam::device_type(), "arducam-5mp?" + board};
        rig.open();
        rig.set("exposure=0x5510&gain=0x55");
        const bool takes_55_as_start = contains(board, "stm32") || contains(board, "renesas");
        EXPECT_EQ(times_sent(rig, takes_55_as_start ? "55 0E 00 54 FF AA" : "55 0E 00 55 10 AA"),
                  1);
        EXPECT_EQ(times_sent(rig, takes_55_as_start ? "55 0D 00 56 AA" : "55 0D 00 55 AA"), 1)
            << board;
    }
}

TEST(ArducamBoards, TheStm32PortsOwnCommandsAreUsedAndItsSlipIsUndone)
{
    Rig rig{arducam::device_type(), "arducam-5mp?board=stm32&sensor=3"};
    EXPECT_TRUE(field<bool>(rig.open(), "has-freeze"));
    rig.configure(tiny);
    rig.set("rotate-180=1&freeze-exposure=1&freeze-white-balance=1");
    EXPECT_FALSE(is_plain(capture(rig)));
    rig.set("auto-exposure=0");
    for (const auto* const command : {"55 51 01 AA", "55 52 01 AA", "55 53 01 AA", "55 0C 01 AA"}) {
        EXPECT_EQ(times_sent(rig, command), 1) << command;
    }
    EXPECT_EQ(rig.warnings, "");
    EXPECT_TRUE(contains(error_of([&] { rig.set("power-save=1"); }).what(), "on SPI"));

    Rig other{arducam::device_type(), "arducam-5mp"};
    EXPECT_TRUE(arducam::device_type().lacks(other.open(), other.settings.find("rotate-180")));
    other.set("rotate-180=1");
    EXPECT_TRUE(contains(other.warnings, "only the STM32's"));
}

TEST(ArducamBoards, AStrayAnswerIsNoProofOfTheNextCommand)
{
    for (const auto& board : boards) {
        SCOPED_TRACE(board);
        Rig rig{arducam::device_type(), "arducam-5mp?" + board};
        rig.configure(tiny);
        // As when a board carries one query out twice.
        rig.simulator.line().write(hex(contains(board, "zephyr") ? "55 0F AA" : "55 30 AA"));
        rig.clock.sleep_until(rig.clock.now() + 200ms, {});
        rig.set("focus=single&quality=low");
        for (const auto* const command : {"55 09 00 AA", "55 09 01 AA", "55 50 02 AA"}) {
            EXPECT_EQ(times_sent(rig, command), 1) << command;
        }
    }
}

class ArducamRoutes : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Slow, ArducamRoutes, testing::ValuesIn(slow_routes));

TEST_P(ArducamRoutes, NoSettingOrPictureIsLost)
{
    int seed = 0;
    for (const auto* const board : {"sdk=2", "baud=921600", "echo=1", "streaming=1", "zephyr=1",
                                    "reset-on-open=1", "board=esp-idf", "board=renesas&sdk=2"}) {
        SCOPED_TRACE(board);
        Rig rig{arducam::device_type(),
                concat("arducam-5mp?batch=4&", board, "&", GetParam(), "&seed=", ++seed)};
        EXPECT_NO_THROW({
            rig.configure(tiny);
            for (const bool stream : {true, true, false}) {
                EXPECT_TRUE(is_plain(capture(rig, stream)));
            }
            rig.set("contrast=1&saturation=1&effect=negative");
            EXPECT_FALSE(is_plain(capture(rig, true)));
        });
        EXPECT_EQ(times_sent(rig, "55 04 01 AA") + times_sent(rig, "55 05 01 AA"), 2);
    }
}

TEST_P(ArducamRoutes, AStreamStillFillsTheLine)
{
    Rig rig{arducam::device_type(), "arducam-5mp?delays=0&batch=4&" + GetParam()};
    rig.configure(qvga);
    EXPECT_GT(line_share(rig, 1, 12), 0.96);
}

TEST(ArducamBoards, AnAdapterThatEchoesGetsSinglePictures)
{
    Rig rig{arducam::device_type(), "arducam-5mp?echo=1"};
    rig.configure(qvga);
    EXPECT_GT(line_share(rig, 1, 4), 0.9);
    EXPECT_EQ(times_sent(rig, "55 02 03 AA"), 0);

    Rig dead{arducam::device_type(), "arducam-5mp?echo=1&outage=99999"};
    EXPECT_TRUE(contains(error_of([&] { dead.open(); }).what(), "Check power"));
}

TEST(ArducamBoards, AnyMixOfQuirksGivesPlainExactPictures)
{
    expect_always(60, [] {
        auto mix = concat("arducam-", *rc::gen::element(3, 5),
                          "mp?quirks=none&batch=4&seed=", *rc::gen::inRange(0, 100000), "&",
                          *rc::gen::elementOf(boards), "&sensor=", *rc::gen::element(1, 2));
        for (const auto* const quirk :
             {"junk=1", "marker-first=1", "absurd-first=1", "slow-exposure=1", "left-effect=5",
              "left-exposure=20000", "block-pause=20", "hold=3", "delay=100"}) {
            mix += *rc::gen::element(false, false, true) ? concat("&", quirk) : "";
        }
        mix += *rc::gen::element<std::string>("", "&cold=1", "&reset-on-open=1", "&streaming=1");
        RC_LOG(mix);
        Rig rig{arducam::device_type(), mix};
        rig.configure(qvga);
        for (int i = 0; i < 3; ++i) {
            const auto picture = capture_with_retries(rig);
            RC_ASSERT(rig.simulator.exposure_of(picture.data).has_value());
            RC_ASSERT(static_cast<bool>(is_plain(picture)));
        }
    });
}

}  // namespace
}  // namespace serialcam::test::arducam_tests
