// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/smart_pointers.hpp"
#include "tests/bench/baseline.hpp"
#include "tests/support/process.hpp"

#include <algorithm>
#include <deque>

extern "C" void gst_plugin_serialcam_register();

namespace serialcam::bench {
namespace {

struct Case {
    std::string group;
    std::string model;
    int baud;
    /// A source and its caps; or the baseline "whole" or "32".
    std::string program;
    Duration length = 10s;
    std::size_t cameras = 1;
    /// The camera's own time for a picture, where the limit counts it.
    Duration picture_time{};

    /// Its simulator runs within the element, and so counts towards the CPU time.
    [[nodiscard]] bool is_spi() const { return model.find("bus=spi") != std::string::npos; }
    /// A Dimera's viewfinder sends two pixels in a byte.
    [[nodiscard]] std::size_t expansion() const { return program == "legacycamsrc" ? 2 : 1; }
};

std::vector<Case> all_cases()
{
    const std::string quick = "&delays=false";
    const std::string qvga = "ptc06?size=320x240" + quick;
    const std::string fast = "ptc1m3?baud=921600" + quick;
    const std::string checked = "ptc1m3?size=320x240&crc=right" + quick;
    const std::string stored = "legacycamsrc mode=stored ! video/x-bayer";
    const std::string view = "dimera?delays=false";
    std::vector<Case> cases;
    const auto with_baselines = [&](const std::string& group, const std::string& model, int baud,
                                    Duration length) {
        for (const auto* const program : {"ptcsrc", "whole", "32"}) {
            cases.push_back({group, model, baud, program, length});
        }
    };
    with_baselines("clean", qvga, 115200, 10s);
    with_baselines("batched", qvga + "&batch=16", 115200, 10s);
    with_baselines("921600", fast, 921600, 10s);
    with_baselines("lose-20000", "ptc06?lose=20000" + quick, 115200, 60s);
    with_baselines("lose-2000", "ptc06?lose=2000" + quick, 115200, 60s);
    cases.insert(
        cases.end(),
        {{"921600", fast + "&batch=16", 921600, "ptcsrc"},
         {"speed-up", "vc0706", 38400, "whole", 30s},
         {"speed-up", "vc0706", 115200, "ptcsrc max-baud=115200", 30s},
         {"arducam", "arducam-5mp?delays=false", 115200, "arducamsrc"},
         {"arducam", "arducam-5mp?batch=16" + quick, 115200, "arducamsrc"},
         {"arducam", "arducam-5mp?baud=921600" + quick, 921600, "arducamsrc"},
         {"dimera", "dimera?delays=false", 115200, stored},
         {"dimera", "dimera?batch=16" + quick, 115200, stored},
         {"crc", checked, 115200, "ptcsrc"},
         {"crc", checked + "&flip=100000", 115200, "ptcsrc", 40s},
         {"slow-link", qvga + "&delay=100&jitter=20", 115200, "ptcsrc", 30s},
         {"slow-link", qvga + "&delay=300", 115200, "ptcsrc", 25s},
         {"slow-link", qvga + "&delay=800", 115200, "ptcsrc", 45s},
         {"slow-link", view + "&delay=100&jitter=20", 115200, "legacycamsrc"},
         {"slow-link", view + "&delay=300", 115200, "legacycamsrc", 15s},
         {"slow-link", view + "&delay=800", 115200, "legacycamsrc", 30s},
         {"ov528", "ucam-iii?quirks=none" + quick, 115200, "ov528src", 20s},
         {"ov528", "ucam-iii?quirks=none&lose=20000" + quick, 115200, "ov528src", 60s},
         {"ov528", "ucam-iii?quirks=none&batch=16" + quick, 115200, "ov528src", 20s},
         {"serialjpeg", "jpeg-stream?quirks=none&baud=2000000" + quick, 2'000'000, "serialjpegsrc"},
         {"serialraw", "raw-stream?sender=hm01b0&baud=2000000", 2'000'000,
          R"(serialrawsrc width=96 height=96 start-marker=\\x55\\xAA)"},
         {"serialraw", "raw-stream?sender=arduino-raw&baud=2000000" + quick, 2'000'000,
          R"(serialrawsrc baud=2000000 width=320 height=240 pixel-format=rgb565-be request=\\x01)",
          20s},
         {"serialraw", "raw-stream?sender=live-ov7670&baud=2000000" + quick, 2'000'000,
          "serialrawsrc framing=live-ov7670", 20s},
         {"many", qvga, 115200, "ptcsrc", 10s, 8},
         {"many", qvga, 115200, "ptcsrc", 10s, 64},
         {"many", qvga + "&batch=4", 115200, "ptcsrc", 10s, 64}});
    for (const auto* const route : {"&delay=100&jitter=20", "&delay=300", "&delay=800"}) {
        cases.push_back(
            {"slow-link", concat("arducam-5mp?delays=false", route), 115200, "arducamsrc", 30s});
    }
    // A clock of 8 MHz moves as many bytes as 10,000,000 baud.
    for (const auto* const size : {"320", "2592"}) {
        cases.push_back({"spi", "arducam-5mp?bus=spi&still=true", 10'000'000,
                         concat("arducamsrc ! image/jpeg,width=", size), 10s, 1, 33ms});
    }
    return cases;
}

struct Counter {
    Meter& meter;
    std::size_t camera;
    /// Bytes in a buffer for each on the line.
    std::size_t expansion;
    std::atomic<GstClockTime> first_pts = GST_CLOCK_TIME_NONE;
};

void on_picture(GstElement* /*sink*/, GstBuffer* buffer, GstPad* /*pad*/, Counter* counter)
{
    counter->first_pts = std::min(counter->first_pts.load(), buffer->pts);
    counter->meter.count(counter->camera, gst_buffer_get_size(buffer) / counter->expansion);
}

Result run_elements(const Case& one, const std::vector<std::string>& devices)
{
    Meter meter{devices.size()};
    std::deque<Counter> counters;
    const gst::ObjectPtr<GstElement> pipeline{
        GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr)))};
    for (const auto& device : devices) {
        auto description = one.program + " ! fakesink name=sink signal-handoffs=true";
        description.insert(description.find(' '), " device=" + device);
        auto* const bin = gst_parse_bin_from_description(description.c_str(), FALSE, nullptr);
        const gst::ObjectPtr<GstElement> sink{gst_bin_get_by_name(GST_BIN(bin), "sink")};
        g_signal_connect(sink.get(), "handoff", G_CALLBACK(on_picture),
                         &counters.emplace_back(meter, counters.size(), one.expansion()));
        gst_bin_add(GST_BIN(pipeline.get()), bin);
    }
    gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
    const auto end = steady_clock().now() + one.length;
    gst::MiniObjectPtr<GstMessage> ending;
    while (!ending && (steady_clock().now() < end || !meter.has_enough())) {
        ending.reset(gst_bus_timed_pop_filtered(
            GST_ELEMENT_BUS(pipeline.get()), GST_SECOND,
            static_cast<GstMessageType>(GST_MESSAGE_ERROR | GST_MESSAGE_EOS)));
    }
    auto result = meter.result(one.baud);
    gst_element_set_state(pipeline.get(), GST_STATE_NULL);
    if (ending && (ending->type == GST_MESSAGE_ERROR || !meter.has_enough())) {
        throw std::runtime_error{one.program + " ended early on " + one.model};
    }
    result.first_exposure = Duration{counters.front().first_pts.load()};
    return result;
}

void run_case(const Case& one)
{
    std::deque<test::PtySimulator> cameras;
    std::vector<std::string> devices;
    while (devices.size() < one.cameras) {
        devices.push_back(one.is_spi() ? "sim:" + one.model
                                       : cameras.emplace_back(one.model).path());
    }
    const bool baseline = one.program == "whole" || one.program == "32";
    const auto result = baseline ? run_baseline(cameras[0].path(), one.baud,
                                                parse_integer(one.program).value_or(0), one.length)
                                 : run_elements(one, devices);
    const auto name =
        baseline ? "baseline " + one.program : one.program.substr(0, one.program.find(" !"));
    const double limit =
        result.bytes_a_picture > 0
            ? 1 / (to_seconds(one.picture_time) + result.bytes_a_picture * 10 / one.baud)
            : 0;
    std::printf("| %s | %s | %s | %zu | %.3f | %.3f | %.3f | %.2f | %s | %.2f | %.0f |\n",
                one.group.c_str(), one.model.c_str(), name.c_str(), one.cameras, result.line_share,
                result.pictures_a_second, limit, to_seconds(result.first_picture),
                result.first_exposure ? concat(to_milliseconds(*result.first_exposure)).c_str()
                                      : "",
                100 * result.cpu, result.kilobytes);
}

}  // namespace
}  // namespace serialcam::bench

int main(int argc, char** argv)
try {
    using namespace serialcam;
    const std::vector<std::string> words{argv + 1, argv + argc};
    const auto cases = bench::all_cases();
    if (words.size() == 2 && words[0] == "--case") {
        gst_init(nullptr, nullptr);
        gst_plugin_serialcam_register();
        // Loads the core elements, whose memory is not a camera's.
        gst_object_unref(gst_object_ref_sink(gst_element_factory_make("fakesink", nullptr)));
        bench::run_case(cases.at(parse_integer(words[1]).value()));
        return 0;
    }
    for (const auto& group : words) {
        if (std::ranges::count(cases, group, &bench::Case::group) == 0) {
            throw std::invalid_argument{"There is no group '" + group +
                                        "'. The first column names them."};
        }
    }
    std::puts("| Group | Simulator | Program | Cameras | Line share | Pictures/s | Limit | "
              "First picture, s | First exposure, ms | CPU, % | Memory, KB |\n"
              "|---|---|---|---|---|---|---|---|---|---|---|");
    int status = 0;
    for (std::size_t i = 0; i < cases.size(); ++i) {
        if (words.empty() || std::ranges::count(words, cases[i].group) > 0) {
            // A process for each case, so that its CPU time and memory are its own.
            const auto outcome = test::run(concat("/proc/", getpid(), "/exe --case ", i));
            std::fputs(outcome.output.c_str(), stdout);
            std::fflush(stdout);
            status |= outcome.status;
        }
    }
    return status == 0 ? 0 : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
