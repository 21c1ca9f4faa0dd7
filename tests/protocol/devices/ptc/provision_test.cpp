// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests storing a baud rate and an address in a PTC camera's flash, and the checks made before it.

#include "protocol/devices/ptc/provision.hpp"
#include "protocol/devices/ptc/type.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test::ptc_tests {
namespace {

using ptc::Change;

Change rate(int baud, std::string_view interface = "ttl")
{
    return {.baud = baud, .interface = number_of(ptc::interface_setting().parse(interface))};
}

ptc::Provision prepare(Rig& rig, const Change& change)
{
    return {rig.context, rig.open(), change};
}

/// Cuts the power, and finds the camera with a new driver. Returns its rate.
int rate_after_power_cut(Rig& rig, int address)
{
    rig.simulator.line().set_power(false);
    rig.simulator.line().set_power(true);
    rig.context.channel.close();
    rig.settings.set("address", std::int64_t{address});
    rig.driver = ptc::device_type().make_driver(rig.context);
    rig.open();
    return rig.context.channel.baud();
}

std::vector<std::string> writes(Rig& rig)
{
    auto commands = rig.simulator.commands();
    std::erase_if(commands, [](const std::string& one) { return one.substr(6, 2) != "31"; });
    return commands;
}

TEST(Provision, AVgaCameraTakesItsRateWithAReset)
{
    for (const auto* const model : {"ptc06", "vc0706"}) {
        Rig rig{ptc::device_type(), model};
        prepare(rig, rate(9600, "rs485")).store();
        EXPECT_EQ(writes(rig), std::vector<std::string>{"56 00 31 06 04 02 00 08 AE C8"});
        EXPECT_EQ(rig.simulator.events("reset").size(), 1);
        EXPECT_EQ(rig.simulator.commands().back(), "56 00 11 00");
        EXPECT_EQ(rate_after_power_cut(rig, 0), 9600);
    }
}

TEST(Provision, AMegapixelCameraSwitchesAtOnce)
{
    Rig rig{ptc::device_type(), "ptc1m3?version=PTC1M3 1.03"};
    prepare(rig, rate(921600)).store();
    EXPECT_EQ(writes(rig), std::vector<std::string>{"56 00 31 06 04 02 00 08 EE A3"});
    EXPECT_TRUE(rig.simulator.events("reset").empty());
    EXPECT_EQ(rate_after_power_cut(rig, 0), 921600);
}

TEST(Provision, StoresAnAddressAndARateTogether)
{
    Rig rig{ptc::device_type(), "ptc1m3?address=7", "address=7"};
    auto change = rate(230400, "rs232");
    change.address = 2;
    prepare(rig, change).store();
    EXPECT_EQ(writes(rig), (std::vector<std::string>{"56 07 31 05 04 01 00 06 02",
                                                     "56 02 31 06 05 02 00 08 EE A1"}));
    EXPECT_EQ(rate_after_power_cut(rig, 2), 230400);
}

TEST(Provision, RefusesWhatNoCameraCouldTake)
{
    const std::pair<Change, const char*> refusals[] = {
        {{}, "Nothing to store"},
        {{.baud = 9600}, "--interface (ttl, rs232 or rs485)"},
        {rate(14400), "cannot run at 14400 baud"},
        {rate(230400, "rs485"), "RS-485 carries at most 115200"},
        {rate(460800, "rs232"), "RS-232 carries at most 230400"},
    };
    for (const auto& refusal : refusals) {
        EXPECT_TRUE(contains(error_of([&] { refusal.first.check(); }).what(), refusal.second));
    }
}

TEST(Provision, RefusesWhatThisCameraCannotTake)
{
    const std::tuple<const char*, Change, const char*> refusals[] = {
        {"ptc06", rate(230400), "VGA model"},
        {"ptc1m3?version=PTC1M3 1.02", rate(921600), "firmware 1.03"},
        {"ptc1m3?version=PTC1M3", rate(921600), "firmware 1.03"},
        {"linksprite-2mp?size=160x120", rate(9600), "may be a LinkSprite 2MP"},
        {"ptc1m3?addresses=0,4", {.address = 4}, "has address 4"},
    };
    for (const auto& refusal : refusals) {
        Rig rig{ptc::device_type(), std::get<0>(refusal)};
        const auto error = error_of([&] { prepare(rig, std::get<1>(refusal)).store(); });
        EXPECT_TRUE(contains(error.what(), std::get<2>(refusal)));
        EXPECT_TRUE(rig.simulator.events("flash-write").empty());
    }
}

TEST(Provision, EachModelsFirmwareIsJudgedByItsOwnNumbering)
{
    for (const auto& [version, memory] : {std::pair{"PTC2M0 1.02", "05"}, {"PTC2M0 1.01", "04"}}) {
        Rig rig{ptc::device_type(), concat("ptc1m3?size=160x120&version=", version)};
        prepare(rig, rate(921600)).store();
        EXPECT_EQ(writes(rig), std::vector{concat("56 00 31 06 ", memory, " 02 00 08 EE A3")});
    }
}

TEST(Provision, WritesNothingThatIsStoredAlready)
{
    for (const auto* const model : {"ptc06", "ptc1m3"}) {
        Rig rig{ptc::device_type(), model};
        auto change = rate(115200);
        change.address = 0;
        prepare(rig, change).store();
        EXPECT_TRUE(writes(rig).empty()) << model;
    }
}

TEST(Provision, ATemporaryRateDoesNotPassForTheStoredOne)
{
    Rig rig{ptc::device_type(), "vc0706", "max-baud=115200"};
    auto provision = prepare(rig, rate(115200));
    ASSERT_EQ(rig.context.channel.baud(), 115200);
    provision.store();
    rig.settings.set("max-baud", std::int64_t{0});
    EXPECT_EQ(rate_after_power_cut(rig, 0), 115200);
}

TEST(Provision, ACameraThatDoesNotAnswerAfterwardsIsAFailure)
{
    Rig rig{ptc::device_type(), "ptc1m3"};
    auto provision = prepare(rig, rate(460800));
    rig.simulator.line().set_power(false);
    EXPECT_TRUE(contains(error_of([&] { provision.store(); }).what(),
                         "has not answered since it was sent 460800 baud"));
}

TEST(Provision, ACameraThatMissedTheWriteIsReportedWhereItIs)
{
    Rig rig{ptc::device_type(), "ptc1m3"};
    auto provision = prepare(rig, rate(460800));
    // It is deaf while it boots, and back in time for the last look.
    rig.simulator.line().set_power(false);
    rig.simulator.line().set_power(true);
    EXPECT_TRUE(
        contains(error_of([&] { provision.store(); }).what(),
                 "did not take 460800 baud. It still answers at address 0 and 115200 baud"));
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
