// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the Arducam driver against the simulated camera on SPI.

#include "protocol/devices/arducam/type.hpp"
#include "protocol/probe.hpp"
#include "tests/protocol/devices/arducam/pictures.hpp"
#include "tests/support/process.hpp"
#include "tests/support/property.hpp"

#include <filesystem>
#include <fstream>
#include <glib.h>

namespace serialcam::test::arducam_tests {
namespace {

const std::string on_spi = "arducam-5mp?bus=spi&";

/// The registers written since the last call, but for those that take a picture.
std::string writes(Rig& rig)
{
    std::string text;
    for (const auto& event : rig.simulator.events("write")) {
        if (event.data[0] != 0x04) {
            text += concat(text.empty() ? "" : ", ", to_hex(event.data));
        }
    }
    EXPECT_EQ(rig.simulator.events("lost-write").size(), 0U);
    rig.simulator.forget();
    return text;
}

TEST(ArducamSpi, EverySensorGivesWhatItOffersAndWhatABoardOffers)
{
    for (int id = 0x81; id <= 0x87; ++id) {
        SCOPED_TRACE(id);
        Rig rig{arducam::device_type(), concat(on_spi, "id=", id)};
        EXPECT_EQ(field<int>(rig.open(), "sensor-id"), id);
        EXPECT_EQ(writes(rig),
                  id < 0x85 ? "07 40, 0A 78, 20 01, 21 01" : "07 40, 0A 78, 20 01, 21 03");
        for (const auto& format : rig.camera().formats()) {
            if (format.width > 320 && g_getenv("SERIALCAM_ALL_SIZES") == nullptr) {
                continue;
            }
            rig.configure(format);
            const auto picture = capture(rig, true);
            ASSERT_EQ(picture.format, format);
            EXPECT_TRUE(format.encoding == Encoding::rgb16 ||
                        rig.simulator.exposure_of(picture.data));
            EXPECT_TRUE(format.encoding != Encoding::jpeg || is_plain(picture));
            writes(rig);
        }
        const auto formats = rig.camera().formats();
        Rig board{arducam::device_type(), concat("arducam-5mp?id=", id)};
        board.open();
        EXPECT_EQ(board.camera().formats(), formats);
    }
}

TEST(ArducamSpi, SettingsAndSizesWriteTheirRegisters)
{
    for (const auto& [id, values, expected] : std::vector<std::array<std::string, 3>>{
             {"0x81", "brightness=-2&contrast=3&saturation=1&ev=-1", "22 04, 23 05, 24 01, 25 02"},
             {"0x81", "auto-white-balance=0&white-balance=home&effect=sepia&quality=low",
              "30 02, 26 04, 27 04, 2A 02"},
             {"0x81", "auto-exposure=0&exposure=0x12AA&gain=0x155",
              "30 01, 30 00, 33 00, 34 12, 35 AA, 31 01, 32 55"},
             {"0x81", "focus=single", "29 00, 29 02, 29 01"},
             {"0x81", "focus-position=0x2A7", "0B 36, 0C 03, 0D 2A, 0B 36, 0C 02, 0D 70"},
             {"0x82", "sharpness=3&gain=7&rotate-180=1", "28 03, 31 00, 32 3B, 2B 01"},
             {"0x84", "gain=700", "31 02, 32 BC"},
             {"0x85", "auto-exposure=1&exposure=0x1234", "30 81, 30 80, 34 12, 35 34"},
             {"0x87", "freeze-exposure=1&freeze-white-balance=1", "2C 01, 2D 01"}}) {
        Rig rig{arducam::device_type(), concat(on_spi, "id=", id)};
        rig.open();
        writes(rig);
        rig.set(values);
        EXPECT_EQ(writes(rig), expected);
    }
    for (const auto& [id, expected] :
         {std::pair{0x81, "21 0A, 20 03"}, {0x85, "21 00, 20 03, 21 00"}}) {
        Rig rig{arducam::device_type(), concat(on_spi, "id=", id)};
        rig.open();
        writes(rig);
        for (const auto& format : {tiny, Format{Encoding::yuy2, 96, 96}}) {
            rig.configure(format);
            capture(rig, true);
        }
        EXPECT_EQ(writes(rig), expected);
    }
}

TEST(ArducamSpi, WhatASensorLacksIsRefused)
{
    // On the newer sensors, the register for sharpness would put them to sleep.
    for (const auto& [id, values] : {std::pair{0x86, "sharpness=1"},
                                     {0x81, "freeze-exposure=1"},
                                     {0x83, "focus-position=9"},
                                     {0x82, "gain=32"}}) {
        Rig rig{arducam::device_type(), concat(on_spi, "id=", id)};
        rig.open();
        writes(rig);
        EXPECT_EQ(error_of([&, text = values] { rig.set(text); }).kind(), Error::Kind::refused);
        EXPECT_EQ(writes(rig), "");
    }
}

TEST(ArducamSpi, ItRunsAtTheLimitWithFewLooksAndTrueTimes)
{
    Rig rig{arducam::device_type(), on_spi + "still=1"};
    rig.configure(qvga);
    capture(rig, true);
    constexpr int count = 40;
    const auto start = rig.clock.now();
    const auto bytes_before = rig.context.counters.bytes.load();
    std::size_t bytes = 0;
    for (int i = 0; i < count; ++i) {
        const auto picture = capture(rig, true);
        bytes += picture.data.size();
        EXPECT_LT(
            std::chrono::abs(picture.exposed_at - rig.simulator.exposure_of(picture.data)->time),
            3ms);
    }
    const auto limit = count * 33ms + bytes * 1us;
    EXPECT_GT(to_seconds(limit) / to_seconds(rig.clock.now() - start), 0.98);
    EXPECT_LE(limit, rig.clock.now() - start + 33ms);
    EXPECT_LT(rig.context.counters.bytes - bytes_before - bytes, count * 60U);
}

TEST(ArducamSpi, ASettingShowsInTheVeryNextPicture)
{
    Rig rig{arducam::device_type(), on_spi};
    rig.configure(tiny);
    capture(rig, true);
    rig.set("effect=negative&auto-exposure=0&exposure=30000");
    EXPECT_FALSE(is_plain(capture(rig, true)));
    rig.driver->perform({"reset"});
    EXPECT_TRUE(is_plain(capture(rig, true)));
    EXPECT_EQ(rig.simulator.events("lost-write").size(), 0U);
}

TEST(ArducamSpi, EachFaultIsNamedWithinFiveSeconds)
{
    for (const auto& [fault, message] : {std::pair{"camera=0", "reads all zeros"},
                                         {"miso=high", "reads all ones"},
                                         {"id=0x91", "unknown sensor id 0x91"},
                                         {"hang=idle", "never goes idle"},
                                         {"absurd=1", "at 96x96 the limit is"},
                                         {"flip=2", "does not keep what is written"}}) {
        Rig rig{arducam::device_type(), on_spi + fault};
        const auto start = rig.clock.now();
        const auto error = error_of([&] {
            rig.configure(tiny);
            capture_with_retries(rig);
        });
        EXPECT_TRUE(contains(error.what(), message));
        EXPECT_LT(rig.clock.now() - start, 5s) << fault;
    }
}

TEST(ArducamSpi, ACaptureThatNeverEndsIsNamedOnceTheSlowestWouldHaveEnded)
{
    Rig rig{arducam::device_type(), on_spi + "hang=picture"};
    const auto start = rig.clock.now();
    EXPECT_TRUE(contains(error_of([&] { rig.open(); }).what(), "never finishes a picture"));
    EXPECT_LT(rig.clock.now() - start, 12s);
}

TEST(ArducamSpi, TheClockComesDownUntilTheWiresBearIt)
{
    // The scratch register shows the frequent errors of flip=50 at once. Only pictures show the
    // rare ones of flip=4000.
    for (const std::string wires :
         {"flip=50", "flip=4000", "flip=4000&seed=2", "flip=4000&seed=3"}) {
        Rig rig{arducam::device_type(), concat(on_spi, "noisy-above=2000000&", wires)};
        rig.configure(vga);
        for (int i = 0; i < 3; ++i) {
            capture_with_retries(rig);
        }
        EXPECT_EQ(rig.context.channel.baud(), 2'000'000) << wires;
        EXPECT_TRUE(contains(rig.warnings, "lowered to 2000000 Hz"));
        EXPECT_TRUE(contains(rig.context.remedies.text(), "spi-clock: 2000000"));
        rig.open();
        EXPECT_EQ(rig.context.channel.baud(), 2'000'000);
    }
}

TEST(ArducamSpi, OnceTheWiresHaveSpoiltAPictureALostByteIsCaught)
{
    Rig rig{arducam::device_type(), on_spi + "lose=40000"};
    rig.configure(qvga);
    int wrong = 0;
    int delivered = 0;
    // Three pictures in ten are dropped, so a long run may well drop five in a row.
    for (int i = 0; i < 300; ++i) {
        try {
            wrong += rig.simulator.exposure_of(capture(rig, true).data) ? 0 : 1;
            ++delivered;
        } catch (const Error& error) {
            ASSERT_EQ(error.kind(), Error::Kind::damaged) << error.what();
        }
        rig.simulator.forget(100);
    }
    EXPECT_GE(delivered, 190);
    EXPECT_LE(wrong, 3);
}

TEST(ArducamSpi, GoodWiresLoseNoPictureToThatCheck)
{
    Rig rig{arducam::device_type(), on_spi};
    rig.configure(qvga);
    for (int i = 0; i < 400; ++i) {
        ASSERT_TRUE(rig.simulator.exposure_of(capture(rig, true).data));
        rig.simulator.forget(100);
    }
}

TEST(ArducamSpi, ALooseWireOrALossOfPowerPassesNoPictureOn)
{
    Rig rig{arducam::device_type(), on_spi, "baud=4000000"};
    const Format raw{Encoding::yuy2, 96, 96};
    rig.configure(raw);
    EXPECT_EQ(rig.context.channel.baud(), 4'000'000);
    capture(rig, true);
    rig.simulator.line().stimulate("miso-high");
    EXPECT_TRUE(contains(error_of([&] { capture(rig, true); }).what(), "all ones"));
    rig.simulator.line().stimulate("miso-good");
    rig.open();
    rig.configure(raw);
    capture(rig);
    rig.simulator.line().set_power(false);
    rig.simulator.line().set_power(true);
    EXPECT_TRUE(contains(error_of([&] { capture(rig); }).what(), "has restarted"));
}

TEST(ArducamSpi, PowerSaveSleepsBetweenPicturesAndAfterTheLast)
{
    for (const auto& [id, sleep] :
         {std::pair{0x81, "02 07"}, {0x83, "0B 0F, 0C 12, 0E 00, 0D 01"}, {0x85, "28 01"}}) {
        Rig rig{arducam::device_type(), concat(on_spi, "id=", id)};
        rig.configure(tiny);
        rig.set("power-save=1");
        capture(rig);
        const auto due = rig.clock.now() + 10s;
        const auto idle_until = [&](Time end) {
            while (rig.clock.now() < end) {
                rig.driver->idle(due, {});
            }
        };
        idle_until(due - 5s);
        EXPECT_TRUE(writes(rig).ends_with(sleep)) << id;
        idle_until(due);
        EXPECT_LT(capture(rig, true).exposed_at - due, 50ms);
        const auto start = rig.clock.now();
        rig.driver->close();
        EXPECT_LT(rig.clock.now() - start, 200ms);
        EXPECT_EQ(rig.simulator.events("asleep").size(), 1U);

        Rig next{arducam::device_type(), concat(on_spi, "asleep=1&id=", id)};
        next.configure(tiny);
        EXPECT_TRUE(is_plain(capture(next)));
    }
}

TEST(ArducamSpi, AnyScheduleEndsInAnExactPictureOrAReportedLoss)
{
    int exact = 0;
    expect_always(40, [&exact] {
        auto schedule = concat(on_spi, "seed=", *rc::gen::inRange(0, 100000),
                               "&id=", *rc::gen::inRange(0x81, 0x88));
        for (const auto* const fault : {"absurd", "cut", "junk"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 3, 30));
        }
        schedule +=
            concat("&scratch=", *rc::gen::element<std::string>("good", "after-reset", "none"),
                   "&picture-time=", *rc::gen::element(33, 1200, 4000));
        RC_LOG(schedule);
        Rig rig{arducam::device_type(), schedule};
        rig.configure(tiny);
        for (int i = 0; i < 8; ++i) {
            try {
                const auto picture = capture(rig, i % 4 != 0);
                RC_ASSERT(rig.simulator.exposure_of(picture.data).has_value());
                RC_ASSERT(static_cast<bool>(is_plain(picture)));
                ++exact;
            } catch (const Error& error) {
                RC_ASSERT(error.kind() == Error::Kind::damaged);
            }
        }
        RC_ASSERT(rig.simulator.events("lost-write").empty());
        RC_ASSERT(rig.context.channel.baud() == 8'000'000);
    });
    EXPECT_GT(exact, 200);
}

TEST(ArducamSpi, NoOtherKindSendsItAByteAndTheProbeNamesIt)
{
    for (const auto* const kind : device_types()) {
        if (kind != &arducam::device_type()) {
            Rig rig{*kind, on_spi, kind->name == "serialraw" ? "width=96&height=96" : ""};
            EXPECT_TRUE(contains(error_of([&] { rig.open(); }).what(), "only arducamsrc drives"));
            EXPECT_EQ(writes(rig), "");
        }
    }
    VirtualClock clock;
    Listener listener;
    Probe probe{{{"device", "sim:arducam-3mp?bus=spi"}}, clock, listener, {}};
    const auto result = probe.connect(probe.identify());
    EXPECT_EQ(value_of<std::string>(result.info, "model"), "Arducam Mega 3MP");
    EXPECT_EQ(result.baud, 8'000'000);
}

TEST(ArducamSpi, APathThatIsNoSpiDeviceSaysWhy)
{
    const Folder folder;
    const auto failure = [](const std::string& device) {
        return std::string{
            error_of([&] { open_link({.device = device}, steady_clock(), {}); }).what()};
    };
    std::filesystem::create_symlink("spidev9.9", folder / "camera");
    EXPECT_TRUE(contains(failure(folder / "camera"), "SPI"));
    EXPECT_TRUE(contains(failure(" SPI://" + folder / "none"), "none does not exist"));
    EXPECT_TRUE(contains(failure("spi://"), "needs a path"));
    std::ofstream{folder / "file"} << "text";
    EXPECT_TRUE(contains(failure("spi://" + folder / "file"), "is not an SPI device"));
    EXPECT_EQ(DeviceString::parse("spi://spidev0.1").name(), "spi:///dev/spidev0.1");
}

}  // namespace
}  // namespace serialcam::test::arducam_tests
