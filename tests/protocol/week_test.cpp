// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Leaves every device alone for a simulated week of nights, outages and service restarts, and holds
// the drivers to their budget of resets and flash writes.

#include "tests/support/service.hpp"

namespace serialcam::test::week_tests {
namespace {

constexpr int days = 7;
/// The first, and two a day.
constexpr std::size_t starts = 1 + 2 * days;
constexpr std::size_t outages = 2 * days;
constexpr std::size_t quarter_hours = days * 24 * 4;

struct Site {
    std::string name;
    std::string type;
    std::string model;
    int width = 0;
    std::string values{};
    std::size_t most_resets = 0;
    std::size_t most_flash_writes = 0;
};

class Week : public testing::TestWithParam<Site> {};

INSTANTIATE_TEST_SUITE_P(
    Devices, Week,
    testing::Values(
        // Healthy ones. A size that is asked for takes one write, and on a VGA camera one reset.
        Site{"vc0706", "ptc", "vc0706?size=320x240&counter=true", 160, "max-baud=115200", 1, 1},
        Site{"ptc06", "ptc", "ptc06?size=160x120"},
        Site{"ptc1m3", "ptc", "ptc1m3?size=320x240&later-size=160x120"},
        Site{"linksprite", "ptc", "linksprite-2mp?size=320x240", 160, "", 1, 1},
        Site{"spinel", "ptc", "spinel-3mp?size=160x120", 0, "exposure=100&power-save=true", 0, 1},
        // An Arducam is reset as part of each start, and on SPI also after it has lost power.
        Site{"arducam", "arducam", "arducam-5mp?sdk=3", 96, "", starts},
        Site{"arducam_spi", "arducam", "arducam-5mp?bus=spi", 96, "", starts + outages + days},
        Site{"c328", "ov528", "c328?syncs=6", 80},
        Site{"ucam", "ov528", "ucam-iii?syncs=6", 160, "power-save=true"},
        Site{"sender", "serialjpeg", "jpeg-stream?size=96x64&framing=snap", 0, "request=snap"},
        Site{"raw_sender", "serialraw", "raw-stream?size=64x48&sender=ov767x-hex", 0,
             "width=64&height=48&pixel-format=rgb565-le&encoding=hex&request=c"},
        Site{"dimera", "legacycam", "dimera?pictures=0", 64},
        // Faulty ones, which use their budget.
        Site{"sticking", "ptc", "ptc06?size=160x120&stuck=empty&stuck-after=5&stuck-again=true", 0,
             "", 10 * starts + quarter_hours},
        Site{"forgetful", "ptc", "ptc1m3?size=160x120&later-size=320x240", 160, "", 0, outages},
        Site{"unreadable", "ptc", "spinel-3mp?size=160x120&tells-settings=false", 0, "exposure=100",
             0, starts + outages + days}),
    [](const auto& test) { return test.param.name; });

/// Each day has a loss of power at 02:00 and 14:00, a restart at 05:00 and 17:00, and a pulled
/// adapter at 09:00. `check` runs before each restart.
void pass_a_week(Service& service, const std::function<void()>& check)
{
    auto& line = service.simulator().line();
    for (int hour = 0; hour < days * 24; ++hour) {
        if (hour % 12 == 5) {
            check();
            service.stop();
        }
        line.set_power(hour % 12 != 2);
        line.set_plugged(hour % 24 != 9);
        service.run(2min);
        line.set_power(true);
        line.set_plugged(true);
        service.run(58min);
    }
}

TEST_P(Week, PicturesKeepComingWithinTheBudget)
{
    const auto& site = GetParam();
    // The night is from 20:00 to 06:00, and each picture then takes 1.5 s longer.
    Service service{site.type,
                    site.model +
                        "&night-after=72000000&night=36000000&night-every=86400000&night-time=1500",
                    {site.values, site.width, 10min}};
    std::size_t resets = 0;
    std::size_t flash_writes = 0;
    const auto add_stats = [&] {
        resets += service.stat("resets");
        flash_writes += service.stat("flash-writes");
    };
    pass_a_week(service, add_stats);
    add_stats();
    std::puts(concat(site.name, ": ", service.pictures.size(), " pictures, ", service.resets,
                     " resets, ", service.flash_writes, " flash writes")
                  .c_str());
    EXPECT_GE(service.pictures.size(), days * 24U * 6);
    EXPECT_EQ(service.stale_pictures(), 0U);
    EXPECT_LE(service.resets, site.most_resets);
    EXPECT_LE(service.flash_writes, site.most_flash_writes);
    EXPECT_EQ(resets, service.resets);
    EXPECT_EQ(flash_writes, service.flash_writes);
}

TEST(WeekOfAPresenter, StoredSettingsAreSentAgainOnlyWithinTheBudget)
{
    Service service{"dc190", "dc190", {.values = "volume=3&language=german&poll-interval=60000"}};
    pass_a_week(service, [&] {
        EXPECT_LE(service.stat("flash-writes"), 2 + 3 + 1U);
        EXPECT_EQ(service.stat("resets"), 0U);
    });
    service.stop();
    for (int pull = 0; pull < 10; ++pull) {
        for (const bool is_plugged : {true, false}) {
            service.simulator().line().set_plugged(is_plugged);
            service.run(1min);
        }
    }
    EXPECT_EQ(service.stat("reconnects"), 9U);
    EXPECT_EQ(service.stat("flash-writes"), 2 + 3U);
}

TEST(HopelessCameras, AreResetTwiceAndThenOnceInAQuarterOfAnHour)
{
    for (const auto& [type, model, at_start] :
         {std::tuple{"ptc", "ptc06?stuck=refuses&stuck-again=true", 0U},
          {"ptc", "vc0706?stuck=silent&stuck-again=true", 0U},
          {"arducam", "arducam-5mp?bus=spi&hang=picture", 1U},
          {"arducam", "arducam-5mp?bus=spi&hang=idle", 1U},
          {"ov528", "c328?syncs=6&night=9000000&night-after=60000&night-time=60000", 0U}}) {
        SCOPED_TRACE(model);
        Service service{type, model, {}};
        for (int minute = 0; minute < 50; ++minute) {
            service.run(1min);
        }
        EXPECT_EQ(service.pictures_in_last(45min), 0U);
        EXPECT_GE(service.resets, 4U);
        EXPECT_LE(service.resets, at_start + 2 + 3);
    }
}

}  // namespace
}  // namespace serialcam::test::week_tests
