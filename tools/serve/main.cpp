// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The entry point of serialcam-serve, the program that `serialcam serve` runs. It turns the command
// line into a Config, registers the elements, and runs the Server.

#include "protocol/catalog.hpp"
#include "tools/camera/config_file.hpp"
#include "tools/command.hpp"
#include "tools/serve/server.hpp"

#include <cstdlib>

extern "C" void gst_plugin_serialcam_register();

namespace serialcam::service {
namespace {

Config config_from_arguments(tool::Arguments& arguments)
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
                          .blurb = "Serve the cameras that this file lists",
                          .type = text,
                          .trusted_only = true});
    for (const auto* const table : {&server_options(), &camera_options}) {
        for (const auto& option : *table) {
            if (option.name == "allow-origin" || option.name == "host") {
                arguments.add_list_option(option);
            } else {
                arguments.add_option(option);
            }
        }
    }
    arguments.add_set_option();
    arguments.parse_device({}, 0, 1);

    auto values = arguments.values();
    const auto file = values.extract("config");
    if (file.empty() != values.contains("device")) {
        throw Error{Error::Kind::invalid,
                    "Usage: serialcam serve DEVICE, or serialcam serve --config FILE"};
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
    return config;
}

}  // namespace
}  // namespace serialcam::service

int main(int argc, char** argv)
{
    using namespace serialcam;
    std::optional<service::Server> server;
    const int status = tool::run_main([&] {
        std::vector<std::string> words{argv, argv + argc};
        words.front() = "serve";
        tool::Arguments arguments{words, "DEVICE | --config FILE", tool::serve_summary};
        auto config = service::config_from_arguments(arguments);
        gst_init(nullptr, nullptr);
        // The linked-in elements replace those of an installed plugin, whose version may differ.
        gst_plugin_serialcam_register();
        server.emplace(std::move(config)).run();
        return tool::success;
    });
    // Exit without destructors: RTSP clients' threads may still be using the server. The devices
    // are closed already.
    std::_Exit(status);
}
