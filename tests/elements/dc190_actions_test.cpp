// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/dc190.hpp"
#include "tests/support/stage.hpp"

namespace serialcam::test::dc190_tests {
namespace {

class QueuedActions : public testing::Test {
protected:
    Simulator& play(const std::string& model = "dc190")
    {
        auto& unit = stage.simulate(model);
        stage.play("dc190ctl name=src device=sim:cam allow-destructive=true");
        return unit;
    }
    bool command(const char* line)
    {
        gboolean queued = FALSE;
        g_signal_emit_by_name(stage.element(), "command", line, &queued);
        return queued != FALSE;
    }
    void unplug(Simulator& unit)
    {
        unit.line().set_plugged(false);
        ASSERT_TRUE(
            stage.run_until([&] { return stage.read("stats", "connected") == "false"; }, 20s));
    }

    Stage stage;
};

TEST_F(QueuedActions, ADestructiveOneIsRefusedWhileTheUnitIsAway)
{
    auto& unit = play();
    unplug(unit);
    for (const auto* const line : {"delete format", "factory-reset", "register-1 write 1"}) {
        EXPECT_FALSE(command(line));
        stage.run_for(10ms);
        EXPECT_TRUE(contains(stage.warnings(), concat("'", line, "' was not sent to sim:cam")));
    }
    unit.line().set_plugged(true);
    stage.run_for(3s);
    stage.set_state(GST_STATE_READY);
    EXPECT_FALSE(command("delete all"));
    stage.set_state(GST_STATE_PLAYING);
    stage.run_for(3s);
    EXPECT_EQ(orders(unit), Packets{});
}

TEST_F(QueuedActions, ADestructiveOneIsDroppedWhenTheUnitIsLost)
{
    auto& unit = play("dc190?mute=0xA3");
    command("autofocus");
    EXPECT_TRUE(command("delete format"));
    command("key menu");
    stage.run_for(1s);
    unplug(unit);
    auto& other = stage.simulate("dc190");
    stage.run_for(5s);
    EXPECT_TRUE(
        contains(stage.warnings(), "'delete format' was not sent to sim:cam: the device was lost"));
    EXPECT_EQ(orders(other), Packets{"A0 06 00 00"});
}

TEST_F(QueuedActions, ADestructiveOneIsDroppedAfterASilenceOrARestart)
{
    auto& unit = play("dc190?mute=0xA3&boot=1500");
    command("autofocus");
    EXPECT_TRUE(command("delete all"));
    stage.run_for(15s);
    unit.line().set_power(false);
    unit.line().set_power(true);
    stage.run_for(100ms);
    EXPECT_TRUE(command("factory-reset"));
    stage.run_for(15s);
    EXPECT_EQ(orders(unit), Packets{"A3 01 00 00"});
    EXPECT_TRUE(contains(stage.warnings(), "'delete all' was not sent"));
    EXPECT_TRUE(contains(stage.warnings(), "'factory-reset'"));
}

TEST_F(QueuedActions, ThePermissionIsCheckedAgainAtSending)
{
    auto& unit = play();
    command("key menu");
    EXPECT_TRUE(command("delete all"));
    stage.set("allow-destructive", "false");
    stage.run_for(2s);
    EXPECT_EQ(orders(unit), Packets{"A0 06 00 00"});
    EXPECT_TRUE(contains(stage.warnings(), "'delete all' cannot be undone, so it was not sent"));
}

TEST_F(QueuedActions, OthersWaitTenSecondsForTheUnit)
{
    auto& unit = play();
    unplug(unit);
    EXPECT_TRUE(command("key up"));
    stage.run_for(4s);
    EXPECT_TRUE(command("key down"));
    stage.run_for(7s);
    EXPECT_TRUE(contains(stage.warnings(), "'key up' was not sent to sim:cam: it has waited 10 s"));
    unit.line().set_plugged(true);
    stage.run_for(3s);
    EXPECT_EQ(orders(unit), Packets{"A0 03 00 00"});
}

TEST_F(QueuedActions, WaitingBehindASlowCommandDoesNotCount)
{
    auto& unit = play("dc190?standby=true&boot=15000");
    command("power on");
    command("key menu");
    stage.run_for(20s);
    EXPECT_EQ(orders(unit), (Packets{"B1 01 00 00", "A0 06 00 00"}));
}

TEST_F(QueuedActions, OneGivenWhileStoppedGoesSoonAndToTheSameDeviceOrNotAtAll)
{
    auto& unit = play();
    auto& other = stage.simulate("dc190", "other");
    for (const auto& [line, wait, device] : {std::tuple{"key up", 1s, "sim:cam"},
                                             {"key down", 11s, "sim:cam"},
                                             {"key left", 0s, "sim:other"}}) {
        stage.set_state(GST_STATE_READY);
        command(line);
        stage.run_for(wait);
        stage.set("device", device);
        stage.set_state(GST_STATE_PLAYING);
        stage.run_for(2s);
    }
    EXPECT_EQ(orders(unit), Packets{"A0 02 00 00"});
    EXPECT_EQ(orders(other), Packets{});
    EXPECT_TRUE(
        contains(stage.warnings(), "'key left' was not sent to sim:cam: device has changed"));
}

TEST(QueuedCameraActions, ExpireToo)
{
    for (const auto& [element, model, signal] :
         {std::tuple{"ptcsrc", "ptc06", "reset"}, {"arducamsrc", "arducam-5mp", "autofocus"}}) {
        Stage stage;
        auto& camera = stage.simulate(model);
        stage.play(concat(element, " name=src device=sim:cam capture-mode=trigger ! fakesink"));
        stage.run_for(10s);
        camera.line().set_plugged(false);
        stage.run_for(1s);
        g_signal_emit_by_name(stage.element(), signal);
        stage.run_for(11s);
        EXPECT_TRUE(contains(stage.warnings(), concat("'", signal, "' was not sent")));
    }
}

TEST(Dc190OverSlowRoutes, SettingsArriveBeforeEos)
{
    for (const auto& route : slow_routes) {
        Stage stage;
        auto& unit = stage.simulate("dc190?" + route);
        stage.play("fakesrc num-buffers=1 ! dc190ctl device=sim:cam zoom=431 lamp=both ! fakesink");
        EXPECT_EQ(stage.run_to_end() + stage.warnings(), "") << route;
        EXPECT_EQ(orders(unit), (Packets{"C1 02 00 00", "13 AF 01 00"})) << route;
    }
}

}  // namespace
}  // namespace serialcam::test::dc190_tests
