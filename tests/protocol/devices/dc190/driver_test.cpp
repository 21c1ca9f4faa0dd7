// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the DC190 driver against its simulator: power states, deferred settings, retries and
// polling.

#include "protocol/devices/dc190/command.hpp"
#include "protocol/devices/dc190/type.hpp"
#include "tests/support/dc190.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test::dc190_tests {
namespace {

/// A rig with an open DC190. The commands that opened it are cleared from the simulator's log.
struct Dc190Fixture {
    explicit Dc190Fixture(const std::string& options = {}, std::string_view values = {})
        : rig{dc190::device_type(), options.empty() ? "dc190" : "dc190?" + options, values}
    {
        rig.open();
        rig.simulator.forget();
    }

    /// Returns the result's fields.
    Fields run(std::string_view line)
    {
        rig.driver->perform(dc190::parse_action(split(line, ' '), true));
        return rig.notices.back().second;
    }
    std::string failure(std::string_view line, Error::Kind kind = Error::Kind::refused)
    {
        const auto error = error_of([&] { run(line); });
        EXPECT_EQ(error.kind(), kind) << error.what();
        return error.what();
    }
    void idle(Duration time)
    {
        for (const auto end = rig.clock.now() + time; rig.clock.now() < end;) {
            rig.driver->idle(end, {});
        }
    }
    void press(std::string_view button) { rig.simulator.line().stimulate(button); }
    Packets sent() { return orders(rig.simulator); }

    Rig rig;
};

TEST(Dc190Driver, OpeningSendsOnlyQueries)
{
    Rig rig{dc190::device_type(), "dc190"};
    const auto info = rig.open();
    EXPECT_EQ(field<std::string>(info, "firmware"), "DHM103");
    EXPECT_EQ(field<std::string>(info, "slave-firmware"), "DHO112");
    EXPECT_EQ(rig.simulator.commands(),
              (Packets{"A0 B7 00 00 00 AF", "A0 45 00 00 00 AF", "A0 4D 00 00 00 AF"}));
    EXPECT_EQ(rig.context.counters.useful_ns, 3 * wire_time(12, 9600).count());
}

TEST(Dc190Driver, AnEchoIsNeitherAUnitNorAReply)
{
    Rig other{dc190::device_type(), "ptc06?echo=1"};
    EXPECT_TRUE(contains(error_of([&] { other.open(); }).what(), "No reply from sim:cam at 9600"));

    Dc190Fixture fixture{"echo=1&zoom=431&nak=0xC1"};
    EXPECT_EQ(field<int>(fixture.run("get-zoom"), "zoom"), 431);
    EXPECT_TRUE(contains(fixture.failure("lamp both"), "(NAK)"));
}

TEST(Dc190Driver, BabbleIsRefusedAtTheStartAndIsALossLater)
{
    Rig rig{dc190::device_type(), "dc190?babble=1"};
    EXPECT_EQ(error_of([&] { rig.open(); }).kind(), Error::Kind::wrong_device);

    Dc190Fixture fixture{"babble=1&after=1000"};
    fixture.rig.clock.sleep_until(fixture.rig.clock.now() + 1s, {});
    const auto start = fixture.rig.clock.now();
    fixture.failure("zoom 1", Error::Kind::silent);
    EXPECT_LT(fixture.rig.clock.now() - start, 5s);
}

TEST(Dc190Driver, CommandsKeepTheirDistance)
{
    Dc190Fixture fixture{"", "command-gap=300"};
    fixture.rig.set("zoom=1&volume=2&pan=on");
    const auto events = fixture.rig.simulator.events("command");
    ASSERT_GE(events.size(), 3U);
    for (std::size_t i = 1; i < events.size(); ++i) {
        EXPECT_GE(events[i].time - events[i - 1].time, 300ms + wire_time(12, 9600));
    }
}

TEST(Dc190Driver, PowerComesFirstAndFreezeLastOnceTheLensHasArrived)
{
    Dc190Fixture fixture{"standby=1&boot=15000"};
    fixture.rig.set("freeze=on&zoom=300&focus-speed=5&focus=10&lamp=both&power=on");
    EXPECT_EQ(fixture.sent(),
              (Packets{"B1 01 00 00", "C1 02 00 00", "13 2C 01 00", "1B 0A 00 05", "2C 01 00 00"}));
    EXPECT_EQ(fixture.rig.warnings, "");
    EXPECT_FALSE(field<bool>(fixture.rig.notices.back().second, "zoom-moving"));
}

TEST(Dc190Driver, PowerOnWhileOnIsNoFailure)
{
    Dc190Fixture fixture;
    fixture.rig.set("power=on");
    EXPECT_EQ(fixture.sent(), Packets{"B1 01 00 00"});
    EXPECT_EQ(fixture.rig.warnings, "");
}

TEST(Dc190Driver, PowerOnWorksWithoutAReplyAndGivesUpOnAUnitThatNeverStarts)
{
    EXPECT_EQ(field<std::string>(Dc190Fixture{"standby=1&mute=0xB1"}.run("power on"), "status"),
              "ack");
    Dc190Fixture fixture{"standby=1&boot=100000"};
    const auto start = fixture.rig.clock.now();
    fixture.rig.set("power=on&zoom=1&lamp=top&pan=on");
    EXPECT_LT(fixture.rig.clock.now() - start, 25s);
    EXPECT_TRUE(contains(fixture.rig.warnings, "is not ready for 'zoom 1'"));
    fixture.idle(90s);
    EXPECT_EQ(fixture.sent(),
              (Packets{"B1 01 00 00", "C1 03 00 00", "13 01 00 00", "26 01 00 00"}));
}

TEST(Dc190Driver, InStandbyOnlyTheStatusIsAskedAndSettingsWait)
{
    Dc190Fixture fixture{"standby=1"};
    fixture.rig.set("zoom=100");
    fixture.rig.set("zoom=200");
    EXPECT_EQ(fixture.rig.warnings,
              "The DC190 on sim:cam is in standby and cannot take 'zoom 100'. "
              "Set power to true. It is kept until then.\n");
    EXPECT_TRUE(contains(fixture.failure("autofocus"), "is in standby"));
    fixture.idle(5s);
    for (const auto& packet : fixture.rig.simulator.commands()) {
        EXPECT_EQ(packet, "A0 B7 00 00 00 AF");
    }
    fixture.press("power");
    fixture.idle(15s);
    EXPECT_EQ(fixture.sent(), Packets{"13 C8 00 00"});
    EXPECT_TRUE(fixture.rig.settings.flag("power"));
    EXPECT_FALSE(fixture.rig.driver->take_settings_lost());
}

TEST(Dc190Driver, SettingsKeptInStandbyJoinLaterOnesInTableOrder)
{
    Dc190Fixture fixture{"standby=1"};
    fixture.rig.set("lamp=top&zoom=1&freeze=on");
    fixture.rig.set("power=on&zoom=2");
    EXPECT_EQ(fixture.sent(),
              (Packets{"B1 01 00 00", "C1 03 00 00", "13 02 00 00", "2C 01 00 00"}));
}

TEST(Dc190Driver, ZoomWaitsUntilUnfrozen)
{
    Dc190Fixture fixture;
    fixture.press("freeze");
    fixture.rig.set("zoom=100&freeze=off");
    EXPECT_EQ(fixture.sent(), (Packets{"2C 00 00 00", "13 64 00 00"}));
    EXPECT_EQ(fixture.rig.warnings, "");

    // The driver does not know of this freeze until a command gets IGNORE.
    fixture.press("freeze");
    fixture.rig.set("lamp=top");
    EXPECT_TRUE(contains(fixture.rig.warnings, "is frozen and cannot take 'lamp top'"));
    fixture.press("freeze");
    fixture.idle(3s);
    EXPECT_EQ(field<std::string>(fixture.run("get-lamp"), "lamp"), "top");
}

TEST(Dc190Driver, AFrozenUnitThatHasTheValueAlreadyNeedsNoWarning)
{
    Dc190Fixture fixture{"zoom=300"};
    fixture.press("freeze");
    fixture.rig.set("zoom=300&freeze=on");
    EXPECT_EQ(fixture.sent(), Packets{"2C 01 00 00"});
    EXPECT_EQ(fixture.rig.warnings, "");
}

TEST(Dc190Driver, PowerOffNeedsNoReplyAndKeepsLaterSettings)
{
    for (const auto* const options : {"", "mute=0xB1"}) {
        Dc190Fixture fixture{options};
        EXPECT_EQ(field<std::string>(fixture.run("power off"), "status"), "ack");
        fixture.rig.simulator.forget();
        fixture.rig.set("pan=on");
        EXPECT_EQ(fixture.sent(), Packets{});
        fixture.run("power on");
        EXPECT_EQ(fixture.sent().back(), "26 01 00 00");
    }
}

TEST(Dc190Driver, ASettingWhoseReplyHasOtherValuesIsSentAgain)
{
    // Damage to the rest of a reply is silence or IGNORE, which take longer.
    Dc190Fixture fixture{"flip=60"};
    int quick_repeats = 0;
    for (int i = 0; i < 200; ++i) {
        const auto start = fixture.rig.clock.now();
        const auto retries = fixture.rig.context.counters.retries.load();
        fixture.run("volume 5");
        quick_repeats += fixture.rig.context.counters.retries > retries &&
                         fixture.rig.clock.now() - start < 300ms;
    }
    EXPECT_GT(quick_repeats, 0);
}

TEST(Dc190Driver, IgnoreIsTriedFourTimesAndNakOnce)
{
    Dc190Fixture fixture{"ignore=0xC1&nak=0xD6"};
    fixture.rig.set("lamp=both&volume=3");
    EXPECT_EQ(fixture.sent(),
              (Packets{"C1 02 00 00", "C1 02 00 00", "C1 02 00 00", "C1 02 00 00", "D6 03 00 00"}));
    EXPECT_TRUE(contains(fixture.rig.warnings, "ignored 'lamp both'"));
    EXPECT_TRUE(contains(fixture.rig.warnings, "refused 'volume 3'"));
    EXPECT_EQ(fixture.rig.settings.text("lamp"), "lamp");
    EXPECT_EQ(fixture.rig.settings.number("volume"), 8);
}

TEST(Dc190Driver, IgnoreIsNotCountedDuringAutofocusAndWhileALensMoves)
{
    Dc190Fixture fixture{"autofocus=8000&one-move=1"};
    fixture.run("autofocus");
    fixture.rig.set("zoom=615");
    fixture.idle(1s);
    fixture.rig.set("zoom=10");
    fixture.idle(8s);
    EXPECT_EQ(fixture.rig.warnings, "");
    EXPECT_EQ(field<int>(fixture.run("get-zoom"), "zoom"), 10);
}

TEST(Dc190Driver, SilenceIsRetriedOnlyWhereTwiceIsAsGoodAsOnce)
{
    Dc190Fixture fixture{"mute=0x26,0xA0,0xB2"};
    for (const auto* const line : {"pan true", "key enter", "capture picture"}) {
        EXPECT_TRUE(contains(fixture.failure(line), concat("did not answer '", line, "'")));
    }
    EXPECT_EQ(fixture.sent(),
              (Packets{"26 01 00 00", "26 01 00 00", "26 01 00 00", "A0 01 00 00", "B2 00 00 00"}));
}

TEST(Dc190Driver, DestructiveCommandsAreNeverSentTwice)
{
    for (const std::string how : {"ignore", "mute"}) {
        Dc190Fixture fixture{how + "=0x03,0xB6,0x52"};
        for (const auto* const line : {"factory-reset", "delete all", "register-1 write 1"}) {
            EXPECT_TRUE(contains(fixture.failure(line), line));
        }
        EXPECT_EQ(fixture.sent(), (Packets{"03 01 00 00", "B6 01 00 00", "52 01 01 00"}));
    }
}

TEST(Dc190Driver, ADeadUnitIsALossThatNamesTheCommand)
{
    Dc190Fixture fixture;
    fixture.rig.simulator.line().set_power(false);
    EXPECT_TRUE(contains(fixture.failure("lamp top", Error::Kind::silent), "'lamp top'"));
    EXPECT_EQ(field<std::string>(fixture.rig.notices.back().second, "status"), "silent");
}

TEST(Dc190Driver, ARestartBetweenTwoPollsIsNoticed)
{
    Dc190Fixture fixture{"", "poll-interval=5000"};
    fixture.idle(2s);
    fixture.rig.simulator.line().set_power(false);
    fixture.rig.simulator.line().set_power(true);
    fixture.idle(6s);
    EXPECT_TRUE(fixture.rig.driver->take_settings_lost());
}

TEST(Dc190Driver, ClosingStopsOnlyTheLensesThatStillMove)
{
    Dc190Fixture fixture;
    for (const auto* const line : {"zoom-start tele", "focus-start far 0", "focus-stop"}) {
        fixture.run(line);
    }
    fixture.rig.simulator.forget();
    fixture.rig.driver->close();
    EXPECT_EQ(fixture.sent(), Packets{"10 00 00 00"});
    EXPECT_FALSE(field<bool>(fixture.run("get-zoom"), "zoom-moving"));
}

TEST(Dc190Driver, AnImpossiblePositionDoesNotReachTheSetting)
{
    Dc190Fixture fixture{"absurd=1&zoom=5"};
    fixture.idle(3s);
    EXPECT_EQ(fixture.rig.settings.number("zoom"), 0);
    EXPECT_EQ(fixture.rig.settings.number("volume"), 8);
}

TEST(Dc190Driver, UnderFaultsAValueIsExactOrReportedLost)
{
    int exact = 0;
    int lost = 0;
    for (int seed = 1; seed <= 20; ++seed) {
        Dc190Fixture fixture{concat("seed=", seed, "&lose=100&stall=40&late=40&busy=20&stray=2")};
        for (int i = 0; i < 50; ++i) {
            const int volume = (seed + i * 7) % 17;
            try {
                fixture.run(concat("volume ", volume));
                EXPECT_EQ(field<int>(fixture.run("get-volume"), "volume"), volume)
                    << seed << " " << i;
                ++exact;
            } catch (const Error&) {
                ++lost;
            }
        }
    }
    RecordProperty("lost", lost);
    EXPECT_GT(exact, 980);
}

}  // namespace
}  // namespace serialcam::test::dc190_tests
