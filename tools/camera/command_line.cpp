// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/command_line.hpp"

#include "protocol/catalog.hpp"
#include "tools/camera/config_file.hpp"
#include "tools/command.hpp"

#include <limits>

namespace serialcam::service {
namespace {

void add_options(tool::Arguments& arguments, Subcommand command)
{
    using enum Setting::Type;
    const SettingsTable camera_options{
        {.name = "size",
         .blurb = "Picture size, as WIDTHxHEIGHT (default: the one that the camera has)",
         .type = text},
        {.name = "rate",
         .blurb = "Pictures a second, such as 2 or 1/60 (default: as many as the line carries)",
         .type = text},
        {.name = "type",
         .blurb = "Skip the probe: the device is of this type, as probe names it",
         .type = text},
        setting_named("address"),
        setting_named("max-baud"),
        setting_named("wait-for-device")};
    arguments.add_option({.name = "config",
                          .blurb = "Use the cameras that this file lists",
                          .type = text,
                          .trusted_only = true});
    for (const auto* const table : {&server_options(), &job_options(), &camera_options}) {
        for (const auto& option : *table) {
            const bool is_for_server =
                option.name == "save" || (table == &server_options() && option.name != "no-cache");
            if (is_for_server && command != Subcommand::serve) {
                continue;
            }
            arguments.add_option(option);
            if (table == &job_options()) {
                arguments.name_value(option.label);
            }
            if (option.name == "allow-origin" || option.name == "host" || option.name == "keep") {
                arguments.allow_repeats();
            }
        }
    }
    arguments.add_set_option();
}

}  // namespace

Config read_command_line(Subcommand command, int argc, char** argv)
{
    const bool is_capture = command == Subcommand::capture;
    std::vector<std::string> words{argv, argv + argc};
    words.front() = is_capture ? "capture" : "serve";
    const auto* const operands_with_device = is_capture ? "DEVICE FOLDER" : "DEVICE";
    const auto* const operands_with_file = is_capture ? "--config FILE [FOLDER]" : "--config FILE";
    tool::Arguments arguments{words, concat(operands_with_device, " | ", operands_with_file),
                              is_capture ? tool::capture_summary : tool::serve_summary};
    add_options(arguments, command);
    const auto operands = arguments.parse_device({}, 0, std::numeric_limits<std::size_t>::max());
    auto values = arguments.values();

    // Before the operands are counted: in "--every 10 min" without quotes, the option is at fault.
    JobOptions job;
    std::erase_if(values,
                  [&job](const auto& value) { return job.set({value.first, value.second}); });

    const auto file = values.extract("config");
    if (file && !operands.empty()) {
        values.erase("device");
    }
    const std::size_t most = (file ? 0 : 1) + (is_capture ? 1 : 0);
    const bool lacks_one =
        !file && (!values.contains("device") || (is_capture && operands.size() < most));
    if (operands.size() > most || lacks_one || (file && values.contains("device"))) {
        throw Error{Error::Kind::invalid, "Usage: serialcam ", words.front(), " ",
                    operands_with_device, ", or serialcam ",   words.front(), " ",
                    operands_with_file};
    }
    if (is_capture && !operands.empty()) {
        job.set({"save", operands.back()});
    }
    auto config = file ? read_config_file(file.mapped()) : Config{};
    if (!file) {
        config.cameras.push_back({.name = "camera"});
    }
    for (const auto& [name, value] : values) {
        if (Settings{server_options()}.has(name)) {
            config.set({name, value});
            continue;
        }
        for (auto& camera : config.cameras) {
            camera.set({name, value});
        }
    }
    config.settle_jobs(job, !file.empty());
    return config;
}

}  // namespace serialcam::service
