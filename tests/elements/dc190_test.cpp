// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/dc190.hpp"
#include "tests/support/stage.hpp"

#include <gst/check/gstharness.h>
#include <gst/controller/controller.h>
#include <gst/video/video.h>
#include <random>
#include <thread>

namespace serialcam::test::dc190_tests {
namespace {

constexpr const char* video = "video/x-raw,format=GRAY8,width=16,height=16,framerate=30/1";

std::string text_of(const GstStructure* structure)
{
    return structure != nullptr ? gst::StringPtr{gst_structure_to_string(structure)}.get() : "none";
}

class Dc190Ctl : public testing::Test {
protected:
    /// Plays the element alone, with its pads unlinked.
    Simulator& play(const std::string& properties = {}, const std::string& model = "dc190")
    {
        auto& unit = stage.simulate(model);
        EXPECT_EQ(stage.play("dc190ctl name=src device=sim:cam " + properties),
                  GST_STATE_CHANGE_SUCCESS);
        return unit;
    }
    void build_video(const std::string& properties, int frames = -1)
    {
        stage.build(concat("videotestsrc is-live=true num-buffers=", frames, " ! ", video,
                           " ! dc190ctl name=src device=sim:cam ", properties,
                           " ! fakesink name=sink sync=true"));
    }
    bool command(const char* line)
    {
        gboolean queued = FALSE;
        g_signal_emit_by_name(stage.element(), "command", line, &queued);
        return queued != FALSE;
    }
    static std::string ask(GstElement* element, const char* line)
    {
        GstStructure* result = nullptr;
        g_signal_emit_by_name(element, "query", line, &result);
        return text_of(gst::StructurePtr{result}.get());
    }
    std::string query(const char* line)
    {
        std::string result;
        stage.perform([&] { result = ask(stage.element(), line); });
        return result;
    }
    int number(const char* property)
    {
        int value = -1;
        g_object_get(stage.element(), property, &value, nullptr);
        return value;
    }
    void navigate(const std::string& fields)
    {
        const auto text = "application/x-gst-navigation,pointer_x=1.0,pointer_y=1.0," + fields;
        gst_pad_send_event(GST_PAD(stage.element()->srcpads->data),
                           gst_event_new_navigation(gst_structure_new_from_string(text.c_str())));
    }
    /// Every frame came, and none later than its own length after its time.
    void expect_steady_video()
    {
        std::uint64_t offset = 0;
        for (const auto& seen : stage.buffers()) {
            ASSERT_EQ(seen.buffer->offset, offset++);
            ASSERT_LE(seen.arrived_at, seen.pts() + seen.duration());
        }
        EXPECT_GT(offset, 0U);
    }

    std::vector<std::string> notified;
    Stage stage;
};

TEST_F(Dc190Ctl, BuffersPassAsTheyAre)
{
    stage.simulate("dc190");
    GstHarness* harness = nullptr;
    stage.perform([&] { harness = gst_harness_new_parse("dc190ctl device=sim:cam zoom=9"); });
    gst_harness_set_src_caps_str(harness, "application/x-anything");
    const gst::BufferPtr in{gst_buffer_new_allocate(nullptr, 10, nullptr)};
    GST_BUFFER_FLAG_SET(in.get(), GST_BUFFER_FLAG_GAP | GST_BUFFER_FLAG_DISCONT);
    const gst::BufferPtr out{gst_harness_push_and_pull(harness, gst_buffer_ref(in.get()))};
    EXPECT_EQ(out.get(), in.get());
    stage.perform([&] { gst_harness_teardown(harness); });
}

TEST_F(Dc190Ctl, EosWaitsForJustTheSettingsThatWereSet)
{
    auto& unit = stage.simulate("dc190?standby=1");
    stage.play("fakesrc num-buffers=1 ! dc190ctl device=sim:cam freeze=true zoom=431 rotation=180 "
               "volume=0 lamp=both power=true ! fakesink");
    EXPECT_EQ(stage.run_to_end() + stage.warnings(), "");
    EXPECT_EQ(orders(unit), (Packets{"B1 01 00 00", "C1 02 00 00", "B4 02 00 00", "13 AF 01 00",
                                     "D6 00 00 00", "2C 01 00 00"}));
}

TEST_F(Dc190Ctl, StoppingOrFlushingEndsTheWaitAtEos)
{
    stage.simulate("dc190?standby=1");
    stage.play("fakesrc num-buffers=1 ! dc190ctl name=src device=sim:cam power=true ! fakesink");
    stage.run_for(2s);
    ASSERT_EQ(stage.count(GST_MESSAGE_EOS), 0U);
    const auto start = stage.clock().now();
    auto* const pad = GST_PAD(stage.element()->sinkpads->data);
    stage.perform([&] {
        gst_pad_send_event(pad, gst_event_new_flush_start());
        gst_pad_send_event(pad, gst_event_new_flush_stop(TRUE));
    });
    EXPECT_EQ(stage.clock().now(), start);

    stage.set_state(GST_STATE_READY);
    stage.set_state(GST_STATE_PLAYING);
    stage.run_for(2s);
    ASSERT_EQ(stage.count(GST_MESSAGE_EOS), 0U);
    const auto again = stage.clock().now();
    stage.set_state(GST_STATE_NULL);
    EXPECT_EQ(stage.clock().now(), again);
}

TEST_F(Dc190Ctl, ARampEndsAtItsLastValueAndDropsNoBuffer)
{
    auto& unit = stage.simulate("dc190?one-move=false");
    build_video("", 91);
    const gst::ObjectPtr<GstControlSource> ramp{gst_interpolation_control_source_new()};
    g_object_set(ramp.get(), "mode", GST_INTERPOLATION_MODE_LINEAR, nullptr);
    gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(ramp.get()), 0, 0);
    gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(ramp.get()), 3 * GST_SECOND,
                                       600);
    auto* const object = GST_OBJECT(stage.element());
    gst_object_add_control_binding(
        object, gst_direct_control_binding_new_absolute(object, "zoom", ramp.get()));
    stage.set_state(GST_STATE_PLAYING);
    EXPECT_EQ(stage.run_to_end() + stage.warnings(), "");

    EXPECT_EQ(stage.buffers().size(), 91U);
    expect_steady_video();
    const auto sent = orders(unit);
    EXPECT_EQ(sent.back(), "13 58 02 00");
    EXPECT_GT(sent.size(), 15U);
    EXPECT_LT(sent.size(), 30U);
    EXPECT_LT(stage.running_time(), 3500ms);
    stage.run_for(5s);
    EXPECT_EQ(number("zoom"), 600);
}

TEST_F(Dc190Ctl, PropertiesFollowTheUnitsButtons)
{
    auto& unit = play("zoom=60");
    stage.run_for(5s);
    g_signal_connect_swapped(stage.element(), "notify",
                             G_CALLBACK(+[](std::vector<std::string>* names, GParamSpec* spec) {
                                 names->emplace_back(spec->name);
                             }),
                             &notified);
    stage.run_for(3s);
    EXPECT_EQ(notified, Packets{});
    unit.line().stimulate("lamp");
    stage.run_for(3s);
    EXPECT_EQ(notified, Packets{"lamp"});
    EXPECT_EQ(number("lamp"), 2);
    unit.line().stimulate("zoom-in");
    stage.run_for(3s);
    EXPECT_EQ(number("zoom"), 160);
    unit.line().stimulate("power");
    stage.run_for(3s);
    EXPECT_EQ(number("power"), 0);
    EXPECT_EQ(orders(unit), Packets{"13 3C 00 00"});
}

TEST_F(Dc190Ctl, PollingCanBeTurnedOffAndOn)
{
    auto& unit = play("poll-interval=0", "dc190?zoom=175");
    unit.forget();
    stage.run_for(60s);
    EXPECT_EQ(unit.commands(), Packets{});
    stage.set("poll-interval", "500");
    stage.run_for(2s);
    EXPECT_EQ(number("zoom"), 175);
}

TEST_F(Dc190Ctl, CommandsAndSettingsGoInOrderAndResultsReachTheBus)
{
    auto& unit = play();
    stage.set("zoom", "100");
    EXPECT_TRUE(command("  capture "));
    stage.set("zoom", "200");
    EXPECT_TRUE(command("key menu"));
    EXPECT_TRUE(contains(query("get-menu"), "menu=(boolean)true"));
    EXPECT_EQ(orders(unit), (Packets{"13 64 00 00", "B2 00 00 00", "13 C8 00 00", "A0 06 00 00"}));
    const auto results = stage.messages("serialcam-result");
    ASSERT_EQ(results.size(), 5U);
    EXPECT_EQ(
        text_of(results[0]),
        "serialcam-result, command=(string)zoom, status=(string)ack, "
        "zoom-moving=(boolean)true, focus-moving=(boolean)false, iris-moving=(boolean)false;");
    query("volume 3");
    EXPECT_EQ(number("volume"), 3);
}

TEST_F(Dc190Ctl, BadAndDestructiveCommandsAreRefusedUnsent)
{
    auto& unit = play();
    for (const char* const line : {"zoom 616", "warp", "", "delete format", "factory-reset"}) {
        EXPECT_FALSE(command(line));
        EXPECT_EQ(query(line), "none");
    }
    EXPECT_FALSE(command(nullptr));
    stage.run_for(1s);
    EXPECT_EQ(orders(unit), Packets{});
    EXPECT_TRUE(contains(stage.warnings(), "It takes 0 to 615"));
    stage.set("allow-destructive", "true");
    EXPECT_TRUE(command("delete all"));
    stage.run_for(1s);
    EXPECT_EQ(orders(unit), Packets{"B6 01 00 00"});
}

TEST_F(Dc190Ctl, AQueryNeverWaitsInVain)
{
    auto& unit = play("", "dc190?mute=0xA3");
    g_signal_connect_swapped(stage.element(), "notify::volume",
                             G_CALLBACK(+[](Packets* results, GParamSpec*, GstElement* element) {
                                 results->push_back(ask(element, "get-zoom"));
                             }),
                             &notified);
    stage.run_for(3s);
    EXPECT_EQ(notified, Packets{"none"});
    EXPECT_TRUE(contains(stage.warnings(), "link's own thread"));

    // Each of these waits behind a command that gets no answer.
    stage.perform([&] {
        const std::jthread asker{[&] { EXPECT_EQ(ask(stage.element(), "autofocus"), "none"); }};
        stage.clock().sleep_until(stage.clock().now() + 1s, {});
        gst_element_set_state(stage.pipeline(), GST_STATE_READY);
    });
    EXPECT_EQ(query("get-zoom"), "none");
    stage.set_state(GST_STATE_PLAYING);
    unit.line().set_power(false);
    command("autofocus");
    EXPECT_EQ(query("get-zoom"), "none");
    EXPECT_TRUE(contains(stage.warnings(), "is not connected"));
}

TEST_F(Dc190Ctl, RefusalsAreWarningsAndTheVideoGoesOn)
{
    stage.simulate("dc190?ignore=0xC1&nak=0xB4&mute=0x26");
    build_video("lamp=top rotation=90 pan=true volume=2", 30);
    stage.set_state(GST_STATE_PLAYING);
    EXPECT_EQ(stage.run_to_end(), "");
    for (const auto* const part :
         {"ignored 'lamp top'", "refused 'rotation 90'", "not answer 'pan true'"}) {
        EXPECT_TRUE(contains(stage.warnings(), part));
    }
    EXPECT_TRUE(contains(query("get-volume"), "volume=(int)2"));
    EXPECT_EQ(stage.buffers().size(), 30U);
    expect_steady_video();
}

TEST_F(Dc190Ctl, AMovingLensIsStoppedWithTheElement)
{
    auto& unit = play("poll-interval=0");
    command("zoom-start tele");
    // The command is on the wire, and its reply is not.
    ASSERT_TRUE(stage.run_until([&] { return !orders(unit).empty(); }));
    stage.set_state(GST_STATE_NULL);
    EXPECT_EQ(orders(unit), (Packets{"11 00 00 00", "10 00 00 00"}));
}

TEST_F(Dc190Ctl, TheWindowsWheelAndKeysWorkOnlyWhenAskedFor)
{
    auto& unit = play("", "dc190?zoom=600");
    stage.run_for(2s);
    navigate("event=key-press,key=Up");
    stage.set("navigation", "true");
    for (const auto* const event :
         {"event=key-press,key=m", "event=key-release,key=m", "event=key-press,key=x",
          "event=key-press,key=Left", "event=mouse-button-press,button=1",
          "event=mouse-scroll,delta_pointer_x=0.0,delta_pointer_y=1.0",
          "event=mouse-button-press,button=5"}) {
        navigate(event);
        stage.run_for(400ms);
    }
    EXPECT_EQ(orders(unit), (Packets{"A0 06 00 00", "A0 04 00 00", "13 67 02 00", "13 4E 02 00"}));
}

TEST_F(Dc190Ctl, SettingsReturnAfterAPulledCableAndALossOfPower)
{
    auto& unit = stage.simulate("dc190?boot=3000");
    build_video("zoom=300 lamp=both");
    stage.set_state(GST_STATE_PLAYING);
    stage.run_for(1s);

    unit.line().set_plugged(false);
    stage.run_for(1s);
    stage.set("zoom", "200");
    unit.forget();
    unit.line().set_plugged(true);
    const Packets all{"C1 02 00 00", "13 C8 00 00"};
    EXPECT_TRUE(stage.run_until([&] { return orders(unit) == all; }, 2s));

    unit.line().set_power(false);
    stage.run_for(5s);
    unit.forget();
    unit.line().set_power(true);
    EXPECT_TRUE(stage.run_until([&] { return orders(unit) == all; }, 3s + 2s));
    EXPECT_EQ(stage.errors(), "");
    EXPECT_EQ(stage.stat("reconnects"), 2U);
    EXPECT_EQ(stage.messages("serialcam-disconnected").size(), 2U);
    expect_steady_video();
}

TEST_F(Dc190Ctl, AMissingUnitIsAnErrorUnlessItIsWaitedFor)
{
    auto& unit = stage.simulate("dc190?boot=0");
    unit.line().set_power(false);
    build_video("volume=1");
    stage.set_state(GST_STATE_PLAYING);
    EXPECT_TRUE(contains(stage.run_to_end(), "No reply from sim:cam at 9600 baud"));

    stage.set_state(GST_STATE_NULL);
    stage.set("wait-for-device", "true");
    stage.set_state(GST_STATE_PLAYING);
    ASSERT_TRUE(stage.await_buffers(60));
    unit.line().set_power(true);
    EXPECT_TRUE(stage.run_until([&] { return orders(unit) == Packets{"D6 01 00 00"}; }, 2s));
}

TEST_F(Dc190Ctl, ARestartThatNoCommandMeetsStillBringsTheSettingsBack)
{
    auto& unit = play("zoom=300 poll-interval=3000", "dc190?boot=6000");
    stage.run_for(2s);
    unit.line().set_power(false);
    unit.line().set_power(true);
    stage.run_for(12s);
    EXPECT_EQ(orders(unit), (Packets{"13 2C 01 00", "13 2C 01 00"}));
    EXPECT_EQ(stage.warnings(), "");
}

TEST_F(Dc190Ctl, RandomUseLeavesNoHangAndNoLensMoving)
{
    auto& unit = stage.simulate("dc190?boot=500&autofocus=300&busy=20");
    build_video("");
    constexpr std::array states{GST_STATE_NULL, GST_STATE_READY, GST_STATE_PAUSED,
                                GST_STATE_PLAYING};
    constexpr std::array lines{"zoom-start tele", "get-zoom", "autofocus", "focus-start far 0",
                               "key up"};
    std::mt19937 random{1};
    for (int i = 0; i < 60; ++i) {
        const auto* const line = lines.at(random() % lines.size());
        const auto state = states.at(random() % states.size());
        const auto delay = random() % 400 * 1ms;
        stage.set("zoom", concat(random() % 616));
        stage.perform([&] {
            const std::jthread asker{[&] { ask(stage.element(), line); }};
            stage.clock().sleep_until(stage.clock().now() + delay, {});
            gst_element_set_state(stage.pipeline(), state);
        });
    }
    stage.set_state(GST_STATE_NULL);
    EXPECT_EQ(stage.errors(), "");
    const auto sent = orders(unit);
    const auto age = [&](const char* packet) {
        return std::find(sent.rbegin(), sent.rend(), packet) - sent.rbegin();
    };
    EXPECT_LT(age("10 00 00 00"), age("11 00 00 00"));
    EXPECT_LT(age("19 00 00 00"), age("1A 01 00 00"));
}

TEST_F(Dc190Ctl, WithoutReconnectALossIsAnError)
{
    play("reconnect=false").line().set_power(false);
    EXPECT_TRUE(contains(stage.run_to_end(), "has stopped answering"));
    EXPECT_EQ(query("get-zoom"), "none");
}

}  // namespace
}  // namespace serialcam::test::dc190_tests
