// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the Arducam driver against a simulated board: connecting, formats, settings and streams.

#include "protocol/devices/arducam/type.hpp"
#include "protocol/image/jpeg.hpp"
#include "tests/protocol/devices/arducam/pictures.hpp"
#include "tests/support/rig.hpp"

#include <glib.h>

namespace serialcam::test::arducam_tests {
namespace {

/// The commands since the last call, without the queries that pace them.
std::string commands_since(Rig& rig)
{
    std::string text;
    for (const auto& command : rig.simulator.commands()) {
        if (command != "55 30 AA" && command != "55 0F AA") {
            text += concat(text.empty() ? "" : ", ", command);
        }
    }
    rig.simulator.forget();
    return text;
}

bool is_silent(Rig& rig)
{
    rig.context.channel.drain(100ms, 1s);
    return !rig.context.channel.fill(1, 5s);
}

class EachArducam : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Sizes, EachArducam,
                         testing::Values("5mp?sdk=2", "3mp?sdk=2", "5mp?sdk=3", "3mp?sdk=3",
                                         "5mp?sdk=2&sensor=2", "5mp?sdk=3&sensor=2",
                                         "5mp?sdk=3&sensor=3", "3mp?sdk=3&sensor=3"));

/// The sizes above 640x480 take minutes, and run with SERIALCAM_ALL_SIZES set.
TEST_P(EachArducam, EveryFormatArrivesAsAdvertisedAfterAStreamAtAnotherSize)
{
    Rig rig{arducam::device_type(), "arducam-" + GetParam() + "&baud=921600&batch=16"};
    rig.open();
    const auto formats = rig.camera().formats();
    EXPECT_EQ(formats.front(), qvga);
    EXPECT_GE(formats.size(), 27U);
    for (const auto& format : formats) {
        if (format.width > 640 && g_getenv("SERIALCAM_ALL_SIZES") == nullptr) {
            continue;
        }
        rig.configure(format.size_name() == "320x240" ? vga : qvga);
        capture(rig, true);
        rig.configure(format);
        auto picture = capture(rig);
        ASSERT_EQ(picture.format, format);
        if (format.encoding == Encoding::jpeg) {
            EXPECT_EQ(walk_jpeg(picture.data).header.value().format(), format);
        } else {
            ASSERT_EQ(picture.data.size(), 2 * format.pixels());
        }
        for (std::size_t i = 0; format.encoding == Encoding::rgb16 && i < picture.data.size();
             i += 2) {
            const auto pixel = *reinterpret_cast<const std::uint16_t*>(&picture.data[i]);
            picture.data[i] = byte_of(pixel, 1);
            picture.data[i + 1] = byte_of(pixel);
        }
        EXPECT_TRUE(rig.simulator.exposure_of(picture.data)) << format.size_name();
        rig.simulator.forget();
    }
}

TEST(ArducamDriver, FindsABoardInAnyState)
{
    for (const auto* const rate : {"115200", "921600"}) {
        for (const auto* const state :
             {"sdk=2", "cold=1", "reset-on-open=1", "streaming=1", "streaming=1&delays=0",
              "streaming=1&zephyr=1&sdk=2", "cold=1&zephyr=1", "batch=120"}) {
            SCOPED_TRACE(concat(rate, " ", state));
            Rig rig{arducam::device_type(), concat("arducam-3mp?baud=", rate, "&", state)};
            rig.clock.sleep_until(rig.clock.now() + 300ms, {});
            EXPECT_EQ(field<std::string>(rig.open(), "model"), "Arducam Mega 3MP");
            EXPECT_EQ(concat(rig.context.channel.baud()), rate);
            EXPECT_TRUE(is_silent(rig));
            rig.configure(qvga);
            EXPECT_TRUE(rig.simulator.exposure_of(capture(rig, true).data));
        }
    }
}

TEST(ArducamDriver, WaitsOutARawPictureThatAnEarlierProgramAskedFor)
{
    for (const auto* const select : {"55 01 23 AA", "55 01 33 AA"}) {
        Rig rig{arducam::device_type(), "arducam-5mp?batch=16"};
        for (const auto* const command : {select, "55 10 AA"}) {
            rig.simulator.line().write(hex(command));
            rig.clock.sleep_until(rig.clock.now() + 1s, {});
        }
        rig.configure(qvga);
        EXPECT_EQ(rig.simulator.events("exposure").at(0).data.size(), 153600U);
        EXPECT_TRUE(rig.simulator.exposure_of(capture(rig).data));
    }
}

TEST(ArducamDriver, APictureShowsTheShorterSensorWhereItsDescriptionDoesNot)
{
    Rig rig{arducam::device_type(), "arducam-5mp?sdk=2&sensor=2&zephyr=1&baud=921600&batch=16"};
    rig.configure({Encoding::jpeg, 2592, 1944});
    EXPECT_TRUE(contains(error_of([&] { capture(rig); }).what(), "2592x1936 in place of"));
    const Format shorter{Encoding::jpeg, 2592, 1936};
    rig.open();
    rig.configure(shorter);
    EXPECT_EQ(capture(rig).format, shorter);
}

TEST(ArducamDriver, NamesWhatItCannotWorkWith)
{
    const auto failure = [](const std::string& options, std::string_view values = {}) {
        Rig rig{arducam::device_type(), "arducam-5mp?" + options, values};
        const auto start = rig.clock.now();
        const auto error = error_of([&] { rig.open(); });
        EXPECT_LT(rig.clock.now() - start, 10s) << options;
        return std::string{error.what()};
    };
    EXPECT_TRUE(contains(failure("camera=0"), "cannot reach its camera"));
    EXPECT_TRUE(contains(failure("camera=0&baud=921600", "baud=921600"), "cannot reach its"));
    EXPECT_TRUE(contains(failure("sdk=1"), "SDK 1"));
    EXPECT_TRUE(contains(failure("outage=99999"), "No reply from sim:cam at 115200 or 921600"));
    EXPECT_TRUE(contains(failure("babble=1"), "sends bytes without end"));
}

TEST(ArducamDriver, StreamsOnlyWhereThatIsAllowedAndWanted)
{
    Rig rig{arducam::device_type(), "arducam-5mp?sdk=2&baud=921600"};
    rig.configure(qvga);
    commands_since(rig);
    capture(rig, true);
    capture(rig, true);
    EXPECT_EQ(commands_since(rig), "55 02 01 AA");
    rig.camera().rest();
    EXPECT_EQ(commands_since(rig), "55 21 AA, 55 01 1A AA, 55 01 11 AA");
    capture(rig);
    EXPECT_EQ(commands_since(rig), "55 10 AA");
    rig.configure({Encoding::jpeg, 128, 128});
    capture(rig, true);
    capture(rig, true);
    EXPECT_EQ(commands_since(rig), "55 01 1B AA, 55 10 AA, 55 10 AA");
}

TEST(ArducamDriver, NoSettingIsLostHoweverManyComeAtOnce)
{
    for (const std::string board : {"sdk=2", "zephyr=1", "batch=150", "hold=3", "late=4"}) {
        Rig rig{arducam::device_type(), "arducam-5mp?" + board, "timeout=2000"};
        rig.configure(qvga);
        capture(rig, true);
        rig.set("brightness=-4");
        EXPECT_TRUE(commands_since(rig).ends_with("55 21 AA, 55 03 08 AA"));
        rig.set("brightness=4&contrast=-3&saturation=1&ev=-1&auto-white-balance=0&"
                "white-balance=cloudy&effect=sepia&focus=paused&quality=low&auto-gain=0&"
                "exposure=30000&gain=170");
        EXPECT_EQ(commands_since(rig),
                  "55 03 07 AA, 55 04 06 AA, 55 05 01 AA, 55 06 02 AA, 55 0C 00 AA, "
                  "55 07 03 AA, 55 08 04 AA, 55 09 00 AA, 55 09 03 AA, 55 50 02 AA, "
                  "55 0A 00 AA, 55 0B 00 AA, 55 0E 00 75 30 AA, 55 0D 00 AA")
            << board;
    }
}

TEST(ArducamDriver, RefusesWhatTheUnitLacksAndSendsNothing)
{
    const auto refusal = [](const std::string& model, std::string_view values) {
        Rig rig{arducam::device_type(), "arducam-" + model};
        rig.open();
        commands_since(rig);
        const auto error = error_of([&] { rig.set(values); });
        EXPECT_EQ(error.kind(), Error::Kind::refused);
        EXPECT_EQ(commands_since(rig), "");
        return std::string{error.what()};
    };
    EXPECT_TRUE(contains(refusal("5mp", "exposure=30001"), "from 1 to 30000, not 30001"));
    EXPECT_TRUE(contains(refusal("3mp", "gain=32"), "from 1 to 31, not 32"));
    EXPECT_TRUE(contains(refusal("5mp?sensor=3", "gain=241"), "from 0 to 240"));
    EXPECT_TRUE(contains(refusal("5mp", "sharpness=2"), "no sharpness"));
    EXPECT_TRUE(contains(refusal("3mp", "focus=continuous"), "fixed focus"));
    EXPECT_TRUE(contains(refusal("3mp", "effect=solarize"), "negative, greenish or yellowish"));
}

TEST(ArducamDriver, NeverSendsAByteThatEndsACommandEarly)
{
    Rig rig{arducam::device_type(), "arducam-5mp?sensor=2"};
    rig.open();
    commands_since(rig);
    rig.set("exposure=0xAA10&gain=0xAAF0");
    EXPECT_EQ(commands_since(rig), "55 0E 00 A9 FF AA, 55 0D AB 00 AA");
    EXPECT_TRUE(contains(rig.warnings, "It gets 43519"));
    const auto error = error_of([&] { rig.driver->perform({"write-register", {0x30AA, 1}}); });
    EXPECT_TRUE(contains(error.what(), "address 30 AA"));
    rig.driver->perform({"write-register", {0x3008, 0xAA}});
    ASSERT_EQ(rig.simulator.events("register-write").size(), 1U);
    EXPECT_EQ(to_hex(rig.simulator.events("register-write")[0].data), "30 08 AA");
}

TEST(ArducamDriver, AStreamFillsTheLine)
{
    for (const auto* const line : {"baud=115200", "baud=921600", "baud=115200&batch=16"}) {
        Rig rig{arducam::device_type(), concat("arducam-5mp?delays=0&", line)};
        rig.configure(qvga);
        const auto start = rig.clock.now();
        std::size_t bytes = 0;
        for (int i = 0; i < 20; ++i) {
            bytes += capture(rig, true).data.size();
        }
        const double share =
            to_seconds(rig.context.channel.wire_time(bytes)) / to_seconds(rig.clock.now() - start);
        EXPECT_GT(share, 0.98) << line;
    }
}

TEST(ArducamDriver, PicturesCarryTheTimeOfTheirExposure)
{
    for (const bool stream : {false, true}) {
        Rig rig{arducam::device_type(), "arducam-5mp"};
        rig.configure(qvga);
        for (int i = 0; i < 4; ++i) {
            const auto picture = capture(rig, stream);
            const auto exposure = rig.simulator.exposure_of(picture.data).value();
            EXPECT_LT(std::chrono::abs(picture.exposed_at - exposure.time), 10ms);
        }
    }
}

TEST(ArducamDriver, ClosingEndsAStreamQuickly)
{
    for (const std::string board : {"sdk=2", "zephyr=1", "delays=0"}) {
        Rig rig{arducam::device_type(), "arducam-5mp?" + board};
        rig.configure(vga);
        capture(rig, true);
        const auto start = rig.clock.now();
        rig.driver->close();
        EXPECT_LT(rig.clock.now() - start, 300ms);
        EXPECT_TRUE(is_silent(rig)) << board;
    }
}

}  // namespace
}  // namespace serialcam::test::arducam_tests
