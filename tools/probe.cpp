// SPDX-License-Identifier: LGPL-2.1-or-later
//
// `serialcam probe`: prints which device is on a port, and a pipeline for it, as text or JSON.

#include "protocol/probe.hpp"

#include "protocol/base/owned.hpp"
#include "tools/console.hpp"
#include "tools/probe_cache.hpp"

#include <cstdio>

namespace serialcam::tool {
namespace {

std::string joined(const std::vector<std::string>& items, std::string_view separator)
{
    std::string text;
    for (const auto& item : items) {
        text += concat(text.empty() ? "" : separator, item);
    }
    return text;
}

std::string pipeline_for(const ProbeResult& result, const std::string& device)
{
    auto element = concat(result.type->element, " device=", shell_word(device));
    for (const auto& [name, text] : result.properties) {
        element += " " + launch_property(name, text);
    }
    // The DC190's picture comes by a video cable, so its pipeline starts with a test source.
    return concat("gst-launch-1.0 ", result.formats.empty() ? "videotestsrc ! " : "", element,
                  " ! videoconvert ! autovideosink");
}

std::string hint_for(const ProbeResult& result)
{
    return result.controls_line ? result.type->advise(result).faster : "";
}

struct JsonValue {
    std::string operator()(bool value) const { return value ? "true" : "false"; }
    std::string operator()(int value) const { return concat(value); }
    std::string operator()(std::uint64_t value) const { return concat(value); }
    std::string operator()(double value) const { return std::to_string(value); }
    std::string operator()(const std::string& value) const
    {
        const Owned<char, g_free> valid{g_utf8_make_valid(value.c_str(), -1)};
        std::string text;
        for (const std::uint8_t byte : as_bytes(valid.get())) {
            if (byte < ' ') {
                text += "\\u00" + to_hex({&byte, 1});
            } else {
                text += byte == '"' || byte == '\\' ? "\\" : "";
                text += static_cast<char>(byte);
            }
        }
        return concat("\"", text, "\"");
    }
};

std::string to_json(const ProbeResult& result, const std::string& device)
{
    const JsonValue json;
    std::vector<std::string> members;
    const auto add = [&](const std::string& name, const std::string& value) {
        members.push_back(concat(json(name), ": ", value));
    };
    add("device", json(device));
    add("type", json(result.type->name));
    add("element", json(result.type->element));
    add("baud", result.baud != 0 ? json(result.baud) : "null");
    for (const auto& field : result.info) {
        add(field.name, std::visit(json, field.value));
    }
    auto sizes = sizes_of(result);
    std::ranges::transform(sizes, sizes.begin(), json);
    add("sizes", concat("[", joined(sizes, ", "), "]"));
    add("pipeline", json(pipeline_for(result, device)));
    if (const auto hint = hint_for(result); !hint.empty()) {
        add("hint", json(hint));
    }
    return concat("{", joined(members, ", "), "}");
}

std::string to_text(const ProbeResult& result, const std::string& device)
{
    std::vector<std::string> lines;
    const auto add = [&](std::string name, const std::string& value) {
        if (!value.empty()) {
            name.resize(10, ' ');
            lines.push_back(name + value);
        }
    };
    add("Device:", device);
    add("Type:", result.type->name);
    add("Model:", value_of<std::string>(result.info, "model"));
    add("Firmware:", value_of<std::string>(result.info, "firmware"));
    add("Baud:", result.baud != 0 ? concat(result.baud) : "set in the gateway");
    if (result.type->sweep != nullptr) {
        add("Address:", concat(value_of<int>(result.info, "address")));
    }
    add("Sizes:", joined(sizes_of(result), " "));
    add("Modes:", result.type->advise(result).modes);
    add("Pipeline:", pipeline_for(result, device));
    add("Faster:", hint_for(result));
    return joined(lines, "\n");
}

}  // namespace

int probe(Arguments& arguments, const std::stop_token& stop)
{
    gboolean json = FALSE;
    gboolean scan = FALSE;
    arguments.add_option(setting_named("address"));
    arguments.add_no_cache_option();
    const auto operands =
        arguments.parse_device({{"json", 0, 0, G_OPTION_ARG_NONE, &json, "Print JSON", nullptr},
                                {"scan-bus", 0, 0, G_OPTION_ARG_NONE, &scan,
                                 "List the PTC cameras at every RS-485 address", nullptr}},
                               1, 1);
    const std::string device{trimmed(operands[0])};

    std::vector<ProbeResult> results;
    {
        Console console;
        Probe probe{arguments.values(), steady_clock(), console, stop};
        if (scan != FALSE) {
            console.begin("scanning");
            results = probe.scan_bus();
        } else {
            results = {probe.connect(identify(probe, arguments.uses_cache()))};
        }
    }
    std::vector<std::string> reports;
    reports.reserve(results.size());
    for (const auto& result : results) {
        reports.push_back(json != FALSE ? to_json(result, device) : to_text(result, device));
    }
    const bool is_array = json != FALSE && scan != FALSE;
    std::puts(
        (is_array ? concat("[", joined(reports, ",\n "), "]") : joined(reports, "\n\n")).c_str());
    return results.empty() ? failure : success;
}

}  // namespace serialcam::tool
