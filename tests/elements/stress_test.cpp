// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/pty.hpp"
#include "protocol/sim_catalog.hpp"
#include "tests/support/process.hpp"
#include "tests/support/stage.hpp"

#include <filesystem>
#include <malloc.h>
#include <random>
#include <thread>

namespace serialcam::test {
namespace {

std::ptrdiff_t open_descriptors()
{
    return std::distance(std::filesystem::directory_iterator{"/proc/self/fd"}, {});
}

/// Sets and reads properties of `element` until stopped.
void meddle(GstElement* element, const std::vector<std::pair<std::string, std::string>>& values,
            const std::stop_token& stop)
{
    for (std::size_t i = 0; !stop.stop_requested(); ++i) {
        const auto& [name, value] = values[i % values.size()];
        gst_util_set_object_arg(G_OBJECT(element), name.c_str(), value.c_str());
        GstStructure* stats = nullptr;
        g_object_get(element, "stats", &stats, nullptr);
        gst_structure_free(stats);
        g_usleep(3000);
    }
}

struct Subject {
    std::string name;
    std::string model;
    std::string pipeline;
    std::vector<std::pair<std::string, std::string>> values;
};

class Stress : public testing::TestWithParam<Subject> {};

INSTANTIATE_TEST_SUITE_P(
    Elements, Stress,
    testing::Values(Subject{"ptcsrc",
                            "ptc1m3?size=160x120&baud=921600&delays=false",
                            "ptcsrc name=src baud=921600 timeout=50 ! video/x-raw,framerate=30/1",
                            {{"light", "true"},
                             {"osd-text", "a"},
                             {"capture-mode", "motion"},
                             {"compression", "90"},
                             {"capture-mode", "continuous"}}},
                    Subject{"arducamsrc",
                            "arducam-5mp?baud=921600&delays=false",
                            "arducamsrc name=src baud=921600 ! video/x-raw,width=96",
                            {{"brightness", "2"}, {"exposure", "100"}, {"auto-exposure", "true"}}},
                    Subject{"legacycamsrc",
                            "dimera?delays=false",
                            "legacycamsrc name=src ! image/jpeg,width=64",
                            {{"exposure", "9000"}, {"auto-exposure", "true"}}},
                    Subject{"ov528src",
                            "ucam-iii?delays=false",
                            "ov528src name=src baud=921600 ! video/x-raw,width=80",
                            {{"contrast", "2"},
                             {"power-save", "true"},
                             {"mains-frequency", "60"},
                             {"power-save", "false"}}},
                    Subject{"serialjpegsrc",
                            "jpeg-stream?framing=snap&size=96x64&baud=921600",
                            "serialjpegsrc name=src baud=921600 request=snap ! video/x-raw",
                            {{"capture-mode", "trigger"}, {"capture-mode", "continuous"}}},
                    Subject{
                        "serialrawsrc",
                        "raw-stream?sender=arduino-webserial&size=160x120&delays=false",
                        "serialrawsrc name=src framing=arduino-webserial ! video/x-raw,format=I420",
                        {{"capture-mode", "trigger"}, {"capture-mode", "continuous"}}},
                    Subject{"dc190ctl",
                            "dc190",
                            "videotestsrc is-live=true ! dc190ctl name=src",
                            {{"zoom", "100"}, {"lamp", "both"}, {"zoom", "300"}}}),
    [](const auto& test) { return test.param.name; });

// In real time and on a pseudo-terminal, so that threads race and descriptors are opened.
TEST_P(Stress, AThousandRandomStateChangesLeaveNothingBehind)
{
    sim::Line line{DeviceString::parse("sim:" + GetParam().model), simulators(), steady_clock()};
    sim::Pty pty{line};
    const std::jthread server{[&](const std::stop_token& stop) { pty.serve(stop); }};
    const gst::ObjectPtr<GstElement> pipeline{GST_ELEMENT(gst_object_ref_sink(
        gst_parse_launch((GetParam().pipeline + " ! fakesink name=sink").c_str(), nullptr)))};
    const gst::ObjectPtr<GstElement> element{gst_bin_get_by_name(GST_BIN(pipeline.get()), "src")};
    g_object_set(element.get(), "device", pty.path().c_str(), "wait-for-device", TRUE, nullptr);

    const auto plays = [&] {
        gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
        const gst::MiniObjectPtr<GstMessage> message{gst_bus_timed_pop_filtered(
            GST_ELEMENT_BUS(pipeline.get()), 120 * GST_SECOND,
            static_cast<GstMessageType>(GST_MESSAGE_ASYNC_DONE | GST_MESSAGE_ERROR))};
        gst_element_set_state(pipeline.get(), GST_STATE_NULL);
        return message && message->type == GST_MESSAGE_ASYNC_DONE;
    };
    ASSERT_TRUE(plays());
    const auto descriptors = open_descriptors();
    {
        const auto work = [&](const std::stop_token& stop) {
            meddle(element.get(), GetParam().values, stop);
        };
        const std::jthread one{work};
        const std::jthread another{work};
        std::mt19937 random{1};
        for (int i = 0; i < 1000; ++i) {
            const auto state = static_cast<GstState>(GST_STATE_NULL + std::min(random() % 5, 3UL));
            ASSERT_NE(gst_element_set_state(pipeline.get(), state), GST_STATE_CHANGE_FAILURE) << i;
            // Mostly a moment; now and then long enough for pictures to flow.
            g_usleep(i % 40 == 0 ? 150'000 : random() % 2000);
        }
    }
    gst_element_set_state(pipeline.get(), GST_STATE_NULL);
    // After the last close, the simulator's thread has folders of /proc open for a moment.
    EXPECT_TRUE(eventually([&] { return open_descriptors() <= descriptors; }));
    const auto& [name, value] = GetParam().values.back();
    gst_util_set_object_arg(G_OBJECT(element.get()), name.c_str(), value.c_str());
    EXPECT_TRUE(plays());
}

TEST(Memory, InUseIsTheSameAfterManyPictures)
{
    const char* const asked = g_getenv("SERIALCAM_MEMORY_PICTURES");
    const auto total = parse_integer(asked != nullptr ? asked : "500").value();
    const auto in_use = [] {
#ifdef __GLIBC__
        return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd);
#else
        return 0.0;
#endif
    };
    if (in_use() == 0) {
        GTEST_SKIP()
            << "This needs glibc's malloc, which a sanitizer or another C library replaces.";
    }

    Stage stage;
    stage.play(
        "ptcsrc device=sim:ptc1m3?size=160x120&baud=921600&delays=false&batch=16 baud=921600 "
        "! video/x-raw ! fakesink name=sink");
    stage.count_on_waiters(2);
    const auto after = [&](std::int64_t pictures) {
        for (; pictures > 0; --pictures) {
            EXPECT_TRUE(stage.await_buffers(1));
            stage.buffers().clear();
        }
        return in_use();
    };
    const auto first = std::min<std::int64_t>(1000, total / 5);
    const auto early = after(first);
    const auto late = after(total - first);
    std::printf("heap in use: %.0f bytes early, %.0f bytes late\n", early, late);
    // Up to two pictures may be on their way at either moment.
    EXPECT_NEAR(late, early, 24 * 1024);
}

}  // namespace
}  // namespace serialcam::test
