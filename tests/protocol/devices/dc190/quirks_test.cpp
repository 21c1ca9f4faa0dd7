// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the DC190 driver with slow links, unusual units and related models, and the replay of a
// DC190's wire recording.

#include "protocol/devices/dc190/command.hpp"
#include "protocol/devices/dc190/type.hpp"
#include "tests/support/dc190.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

#include <algorithm>
#include <random>

namespace serialcam::test::dc190_tests {
namespace {

Fields order(Rig& rig, std::string_view line)
{
    rig.driver->perform(dc190::parse_action(split(line, ' '), true));
    return rig.notices.back().second;
}

void poll_for(Rig& rig, Duration time)
{
    for (const auto end = rig.clock.now() + time; rig.clock.now() < end;) {
        rig.driver->idle(end, {});
    }
}

/// Sets a unit up from any state, and sees that the properties follow its buttons.
void expect_control(Rig& rig)
{
    try {
        rig.open();
        rig.set("power=on&zoom=431&lamp=both&auto-erase=off&volume=3");
        order(rig, "key menu");
        order(rig, "autofocus");
        rig.set("zoom=160");
        rig.simulator.line().stimulate("lamp");
        poll_for(rig, 45s);
    } catch (const Error& error) {
        FAIL() << error.what();
    }
    EXPECT_EQ(rig.warnings, "");
    EXPECT_EQ(rig.settings.text("lamp"), "top");
    EXPECT_EQ(field<int>(order(rig, "get-zoom"), "zoom"), 160);
    EXPECT_TRUE(field<bool>(order(rig, "get-menu"), "menu"));
}

TEST(Dc190Quirks, AUnitIsControlledOverEverySlowRoute)
{
    for (const auto& route : slow_routes) {
        for (const auto* const options :
             {"standby=false", "standby=true", "standby=true&echo=true"}) {
            SCOPED_TRACE(concat(route, "&", options));
            Rig rig{dc190::device_type(), concat("dc190?", route, "&", options)};
            expect_control(rig);
            order(rig, "zoom-start tele");
            const auto start = rig.clock.now();
            rig.driver->close();
            EXPECT_LT(rig.clock.now() - start, 200ms);
            rig.clock.sleep_until(rig.clock.now() + 1s, {});
            EXPECT_EQ(orders(rig.simulator).back(), "10 00 00 00");
        }
    }
}

TEST(Dc190Quirks, AnyMixOfQuirksIsControlled)
{
    for (unsigned seed = 1; seed <= 60; ++seed) {
        std::mt19937 random{seed};
        auto model = concat("dc190?quirks=none&seed=", seed);
        for (const auto* const quirk :
             {"standby=true", "nak-same=true", "misprint=true", "frozen-busy=true", "one-move=true",
              "stray=2", "gap=300", "echo=true", "boot=15000", "autofocus=8000",
              "delay=300&jitter=60"}) {
            model += random() % 2 == 0 ? "" : concat("&", quirk);
        }
        SCOPED_TRACE(model);
        Rig rig{dc190::device_type(), model};
        expect_control(rig);
    }
}

TEST(Dc190Quirks, AUnitThatNeedsALongerRestGetsItUnlessTheGapIsSet)
{
    for (const auto& [values, remedy] :
         {std::pair{"", "ignored: longer-gap"}, {"command-gap=100", ""}}) {
        Rig rig{dc190::device_type(), "dc190?gap=300", values};
        rig.open();
        order(rig, "volume 1");
        EXPECT_EQ(rig.context.remedies.text(), remedy);
    }
}

TEST(Dc190Quirks, TheCustomerLogoIsSentOnce)
{
    Rig rig{dc190::device_type(), "dc190"};
    rig.open();
    order(rig, "logo power-on customer");
    order(rig, "logo power-off customer");
    order(rig, "logo power-on");
    rig.set("logo-image=customer&logo=power-off");
    EXPECT_EQ(orders(rig.simulator),
              (Packets{"47 00 01 00", "47 01 01 00", "47 00 00 00", "47 01 01 00"}));
}

TEST(Dc190Quirks, ARelatedModelIsWarnedOfOnce)
{
    for (const auto& [options, evidence] :
         {std::pair{"model=dc193&zoom=800", "its zoom reads 800, and a DC190's is 0..615"},
          {"firmware=V1a", "its firmware version is 'V1a'"},
          {"nak=0x45", "it turns down get-master-version"},
          {"ignore=0x4D", "it turns down get-slave-version"}}) {
        Rig rig{dc190::device_type(), concat("dc190?", options)};
        rig.open();
        poll_for(rig, 10s);
        EXPECT_TRUE(contains(rig.warnings, concat("may not be a DC190: ", evidence)));
        EXPECT_EQ(std::ranges::count(rig.warnings, '\n'), 1);
    }
}

TEST(Dc190Quirks, DamageIsNotTakenForARelatedModel)
{
    Rig rig{dc190::device_type(), "dc190?flip=150&absurd=5"};
    rig.open();
    poll_for(rig, 300s);
    EXPECT_EQ(rig.warnings, "");
}

TEST(Dc190Replay, OrdersGetTheirAnswersHoweverTheHostPolls)
{
    for (const auto* const options : {"standby=true", "echo=true", "delay=800"}) {
        SCOPED_TRACE(options);
        const Folder folder;
        const auto session = [&](const std::string& device, const std::string& values,
                                 Duration idle, int step) {
            Rig rig{dc190::device_type(), "dc190", values};
            rig.settings.set("device", device);
            rig.open();
            rig.set("power=on");
            poll_for(rig, idle);
            rig.set(concat("zoom=", step));
            rig.set("zoom=300&lamp=both");
            poll_for(rig, idle);
            EXPECT_EQ(error_of([&] { order(rig, "pan on"); }).kind(), Error::Kind::refused);
            EXPECT_EQ(field<std::string>(order(rig, "get-lamp"), "lamp"), "both");
            poll_for(rig, idle);
            EXPECT_EQ(rig.warnings, "");
        };
        session(concat("sim:dc190?nak=0x26&", options), "record=" + folder / "r.txt", 12s, 100);
        for (const auto idle : {0s, 1s, 60s}) {
            session("sim:replay?file=" + folder / "r.txt", "", idle, 120);
        }
    }
}

}  // namespace
}  // namespace serialcam::test::dc190_tests
