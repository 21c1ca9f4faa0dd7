// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the OV528 driver against its simulators: connecting, formats, sleep, baud rates and
// downloads.

#include "protocol/devices/ov528/type.hpp"
#include "protocol/image/convert.hpp"
#include "tests/support/rig.hpp"

#include <algorithm>

namespace serialcam::test::ov528_tests {
namespace {

constexpr Format qvga{Encoding::jpeg, 320, 240};

struct Ov528Rig {
    explicit Ov528Rig(const std::string& model, std::string_view values = {})
        : rig{ov528::device_type(), model, values}
    {
    }

    testing::AssertionResult takes_exact_pictures(int count = 1)
    {
        for (; count > 0; --count) {
            if (!rig.simulator.exposure_of(rig.camera().capture(true).value().data)) {
                return testing::AssertionFailure() << "a picture that was never taken";
            }
            rig.context.budget.note_picture();  // As a session does.
        }
        return testing::AssertionSuccess();
    }

    std::ptrdiff_t times_sent(const std::string& command)
    {
        return std::ranges::count(rig.simulator.commands(), command);
    }

    /// Calls idle() as a session does.
    void idle_for(Duration time)
    {
        for (const auto end = rig.clock.now() + time; rig.clock.now() < end;) {
            rig.driver->idle(end, {});
        }
    }

    Rig rig;
};

TEST(Ov528, EachModelIsToldApartAndMakesExactlyWhatItLists)
{
    for (const auto& [model, name, count] :
         {std::tuple{"c328", "OV528", 8U}, {"ucam-iii", "uCAM-III", 11U}, {"grove", "OV528", 4U}}) {
        for (const std::string quirks : {"?quirks=none", "?quirks=all"}) {
            SCOPED_TRACE(model + quirks);
            Rig rig{ov528::device_type(), model + quirks};
            EXPECT_EQ(field<std::string>(rig.open(), "model"), name);
            const auto formats = rig.camera().formats();
            EXPECT_EQ(formats.size(), count);
            for (const auto& format : formats) {
                rig.configure(format);
                auto picture = rig.camera().capture(false).value();
                EXPECT_EQ(picture.format, format);
                if (format.encoding == Encoding::rgb16) {
                    from_big_endian(picture.data);
                }
                const auto exposure = rig.simulator.exposure_of(picture.data).value();
                EXPECT_LT(std::chrono::abs(exposure.time - picture.exposed_at), 5ms);
            }
            EXPECT_EQ(rig.context.remedies.text(), "");
            EXPECT_EQ(rig.context.counters.retries, 0U);
        }
    }
}

TEST(Ov528, TheRateIsFoundAndAFreshCameraIsGivenTheFastest)
{
    for (const auto& [model, baud] : {std::pair{"c328?syncs=60", 115200},
                                      {"c328?baud=7200&syncs=6", 7200},
                                      {"c328?baud=38400&syncs=6&echo=true", 38400},
                                      {"ucam-iii?baud=921600", 921600},
                                      {"ucam-iii?baud=14400", 14400},
                                      {"grove?baud=9600", 9600}}) {
        Ov528Rig one{model};
        one.rig.configure(qvga);
        EXPECT_EQ(one.rig.context.channel.baud(), baud) << model;
        EXPECT_TRUE(one.takes_exact_pictures()) << model;
    }
}

TEST(Ov528, ACameraThatIsAwaitedIsNotTaughtASlowRate)
{
    for (int outage = 10'000; outage < 20'000; outage += 900) {
        Rig rig{ov528::device_type(), concat("c328?quirks=none&outage=", outage)};
        for (bool is_open = false; !is_open;) {
            try {
                is_open = !rig.open().empty();
            } catch (const Error& error) {
                ASSERT_TRUE(contains(error.what(), "No reply from sim:cam"));
            }
        }
        EXPECT_EQ(rig.context.channel.baud(), 115200) << outage;
    }
}

TEST(Ov528, ASizeThatTheCameraDoesNotMakeIsNeverOfferedAgain)
{
    constexpr Format smallest{Encoding::jpeg, 80, 64};
    Ov528Rig one{"c328?fake-smallest=true"};
    one.rig.configure(smallest);
    for (int i = 0; i < 2; ++i) {
        EXPECT_TRUE(contains(error_of([&] { one.rig.camera().capture(true); }).what(),
                             "in place of 80x64"));
    }
    one.rig.configure(qvga);
    EXPECT_TRUE(one.takes_exact_pictures());
    EXPECT_EQ(std::ranges::count(one.rig.camera().formats(), smallest), 0);
}

TEST(Ov528, TheFirstPictureWaitsForTheExposureToSettle)
{
    Ov528Rig one{"ucam-iii?quirks=none"};
    one.rig.configure(qvga);
    const auto woken_at = one.rig.simulator.events("command").front().time;
    EXPECT_GE(one.rig.camera().capture(false)->exposed_at, woken_at + 2s);
}

TEST(Ov528, ACameraThatRefusesEverythingIsCured)
{
    for (const auto& [state, cure] : {std::pair{"padding", "padding"}, {"reset", "state reset"}}) {
        Ov528Rig one{concat("ucam-iii?stuck=true&deaf=false&nak-state=", state)};
        one.rig.configure(qvga);
        EXPECT_TRUE(one.takes_exact_pictures());
        EXPECT_EQ(one.rig.context.remedies.text(), concat("refusing: ", cure));
        one.rig.context.channel.send(hex("56 00 11"));
        one.rig.context.channel.pause(1ms);
        EXPECT_TRUE(one.takes_exact_pictures(2));
    }
}

TEST(Ov528, ASlowSnapshotIsWaitedForHoweverTheCameraSaysSo)
{
    for (const std::string early : {"nak", "silence", "wait", "spoil"}) {
        Ov528Rig one{"grove?snapshot-time=950&early=" + early};
        one.rig.configure(qvga);
        EXPECT_TRUE(one.takes_exact_pictures()) << early;
        const auto start = one.rig.clock.now();
        EXPECT_TRUE(one.takes_exact_pictures(2)) << early;
        EXPECT_LT(one.rig.clock.now() - start, 5s) << early;
        EXPECT_EQ(one.rig.context.remedies.text(), early == "spoil" ? "no-picture: pause" : "");
    }
}

TEST(Ov528, AUcamIsKeptAwakeOrWokenWithItsSettings)
{
    for (const bool saves : {false, true}) {
        Ov528Rig one{"ucam-iii", concat("power-save=", saves ? "true" : "false")};
        one.rig.configure(qvga);
        one.rig.set("contrast=1&ev=-2&mains-frequency=60");
        ASSERT_TRUE(one.takes_exact_pictures());
        one.rig.simulator.forget();
        one.idle_for(60s);
        const auto asked_at = one.rig.clock.now();
        const auto picture = one.rig.camera().capture(false).value();
        EXPECT_EQ(picture.format, qvga);
        EXPECT_LT(picture.exposed_at, asked_at + 50ms);
        EXPECT_EQ(one.rig.simulator.events("sleep").size(), saves ? 1U : 0U);
        EXPECT_EQ(one.times_sent("AA 14 03 02 00 00"), saves ? 1 : 0);
        EXPECT_EQ(one.times_sent("AA 13 01 00 00 00"), saves ? 1 : 0);
    }
}

TEST(Ov528, WhatAUnitLacksIsRefusedInWordsAndCostsNoPicture)
{
    for (const auto& [model, words] : {std::pair{"c328?quirks=none", "no such command (error 0D)"},
                                       {"c328", "it ignores the command"}}) {
        Ov528Rig one{model};
        const auto info = one.rig.open();
        EXPECT_TRUE(ov528::device_type().lacks(info, one.rig.settings.find("ev")));
        EXPECT_FALSE(ov528::device_type().lacks(info, one.rig.settings.find("mains-frequency")));
        const auto error = error_of([&] { one.rig.set("brightness=1"); });
        EXPECT_EQ(error.kind(), Error::Kind::refused);
        EXPECT_TRUE(contains(error.what(), words));
        one.rig.configure(qvga);
        EXPECT_TRUE(one.takes_exact_pictures());
    }
}

TEST(Ov528, MaxBaudRaisesTheRateThroughAResetAndPutsItBack)
{
    for (const auto& [model, values, home, raised] :
         {std::tuple{"ucam-iii", "max-baud=4000000", 115200, 3'686'400},
          {"c328", "baud=9600&max-baud=921600", 9600, 115200}}) {
        Ov528Rig one{model, values};
        auto& channel = one.rig.context.channel;
        one.rig.configure(qvga);
        one.rig.driver->perform({.name = "reset"});
        EXPECT_EQ(one.rig.simulator.events("reset").size(), 1U);
        EXPECT_TRUE(one.takes_exact_pictures());
        EXPECT_EQ(channel.baud(), raised);
        const auto start = one.rig.clock.now();
        one.rig.driver->close_quietly();
        EXPECT_LT(one.rig.clock.now() - start, 200ms);
        EXPECT_EQ(channel.baud(), home);
        EXPECT_EQ(one.rig.warnings, "");
        channel.send(hex("AA 13 00 00 00 00"));
        channel.pause(20ms);
        EXPECT_EQ(one.times_sent("AA 13 00 00 00 00"), 1);
    }
}

TEST(Ov528, WithoutMaxBaudTheRateIsLeftAlone)
{
    Ov528Rig one{"c328?baud=9600&quirks=none"};
    one.rig.configure({Encoding::jpeg, 80, 64});
    EXPECT_TRUE(one.takes_exact_pictures());
    one.rig.driver->close_quietly();
    for (const auto& command : one.rig.simulator.commands()) {
        EXPECT_FALSE(command.starts_with("AA 07")) << command;
    }
}

TEST(Ov528, WorksOverEverySlowRouteAndAnEchoingAdapter)
{
    auto routes = slow_routes;
    routes.insert(routes.end(), {"echo=true", "echo=true&batch=16", "echo=true&delay=300"});
    for (const auto& route : routes) {
        for (const std::string model : {"ucam-iii?", "c328?quirks=none&"}) {
            SCOPED_TRACE(model + route);
            Ov528Rig one{model + route};
            for (const auto& format :
                 {Format{Encoding::jpeg, 160, 128}, {Encoding::gray8, 80, 60}}) {
                one.rig.configure(format);
                const auto retries = one.rig.context.counters.retries.load();
                EXPECT_TRUE(one.takes_exact_pictures(2));
                EXPECT_LE(one.rig.context.counters.retries, retries + 1);
            }
        }
    }
}

TEST(Ov528, UsesTheLineWell)
{
    for (const auto& [faults, least] : {std::pair{"", 0.95}, {"&lose=20000", 0.85}}) {
        Rig rig{ov528::device_type(), concat("ucam-iii?quirks=none", faults)};
        rig.configure({Encoding::jpeg, 640, 480});
        rig.camera().capture(true);
        const auto start = rig.clock.now();
        std::size_t bytes = 0;
        for (int i = 0; i < 10; ++i) {
            bytes += rig.camera().capture(true)->data.size();
        }
        const auto share =
            to_seconds(wire_time(bytes, 115200)) / to_seconds(rig.clock.now() - start);
        RecordProperty(concat("share", faults), std::to_string(share));
        EXPECT_GE(share, least) << faults;
    }
}

TEST(Ov528, JustTheDamagedPackageIsAskedForAgain)
{
    Ov528Rig one{"c328?quirks=none&lose=4000&seed=2"};
    one.rig.configure(qvga);
    one.rig.simulator.forget();
    EXPECT_TRUE(one.takes_exact_pictures(3));
    EXPECT_GT(one.rig.context.counters.retries, 3U);
    EXPECT_EQ(one.times_sent("AA 04 01 00 00 00"), 3);
}

TEST(Ov528, AUnitThatCannotRepeatHasItsSnapshotFetchedAnew)
{
    for (const std::string model : {"c328?again=nak", "ucam-iii?again=next", "c328?again=next"}) {
        Ov528Rig one{model + "&quirks=none&lose=8000"};
        one.rig.configure(qvga);
        one.rig.simulator.forget();
        EXPECT_TRUE(one.takes_exact_pictures(6)) << model;
        EXPECT_GT(one.times_sent("AA 04 01 00 00 00"), 6) << model;
        EXPECT_EQ(one.times_sent("AA 05 00 00 00 00"), 6) << model;
    }
}

TEST(Ov528, AUnitThatCannotRepeatGivesItsSecondReadingInAnotherTransfer)
{
    Ov528Rig one{"c328?again=nak&quirks=none&flip=15000"};
    one.rig.configure(qvga);
    EXPECT_TRUE(one.takes_exact_pictures(12));
}

TEST(Ov528, AnAbsurdLengthIsRefused)
{
    Ov528Rig one{"c328?absurd=1"};
    one.rig.configure(qvga);
    EXPECT_TRUE(contains(error_of([&] { one.takes_exact_pictures(); }).what(),
                         "announced a picture of 16777200 bytes"));
}

}  // namespace
}  // namespace serialcam::test::ov528_tests
