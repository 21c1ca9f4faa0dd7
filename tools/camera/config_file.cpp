// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/config_file.hpp"

#include "protocol/base/saved_text.hpp"
#include "protocol/catalog.hpp"
#include "protocol/link/descriptor.hpp"

#include <algorithm>
#include <fstream>
#include <glib.h>

namespace serialcam::service {
namespace {

/// Strips the quotes around a value, and a comment after it.
std::string unquoted_value(std::string_view text)
{
    text = trimmed(text);
    if (const auto end = text.empty() ? text.npos : text.find(text[0], 1);
        end != text.npos && (text[0] == '"' || text[0] == '\'')) {
        if (const auto rest = trimmed(text.substr(end + 1));
            rest.empty() || rest[0] == '#' || rest[0] == ';') {
            return std::string{text.substr(1, end - 1)};
        }
    }
    for (const auto* const comment : {" #", " ;", "\t#", "\t;"}) {
        text = text.substr(0, text.find(comment));
    }
    return std::string{trimmed(text)};
}

void add_camera(Config& config, const std::string& name)
{
    const auto is_allowed = [](char letter) {
        return g_ascii_isalnum(letter) || letter == '-' || letter == '_';
    };
    // Not "actions": older configurations may have a camera of that name.
    constexpr std::array paths{"stream", "snapshot", "state", "settings", "events"};
    if (name.empty() || !std::ranges::all_of(name, is_allowed) ||
        std::ranges::count(paths, name) > 0) {
        throw Error{Error::Kind::invalid, "'", name,
                    "' cannot name a camera. Use letters, digits, - and _, and not the name of one "
                    "of the server's paths."};
    }
    if (std::ranges::count(config.cameras, name, &CameraConfig::name) > 0) {
        throw Error{Error::Kind::invalid, "There is a camera named '", name, "' already."};
    }
    config.cameras.push_back({.name = name});
}

/// A camera that has an address or shares its port is on a bus. A probe would disturb the others
/// there, so it gets the type of device that supports a bus.
void set_type_of_bus_cameras(Config& config)
{
    const auto* const bus_type = *std::ranges::find_if(
        device_types(), [](const DeviceType* type) { return type->sweep != nullptr; });
    for (auto& camera : config.cameras) {
        const auto shares_port = [&](const CameraConfig& other) {
            return camera.shares_port_with(other);
        };
        if (camera.type == nullptr &&
            (!camera.text("address").empty() || std::ranges::any_of(config.cameras, shares_port))) {
            camera.type = bus_type;
        }
    }
}

}  // namespace

std::vector<std::string> read_lines(const std::string& path)
{
    constexpr std::size_t limit = 1 << 20;
    std::ifstream file{path, std::ios::binary};
    std::string saved(limit, '\0');
    saved.resize(file.read(saved.data(), limit).gcount());
    if (!file.is_open() || file.bad() || saved.size() == limit) {
        throw Error{Error::Kind::invalid,
                    "Cannot read ",
                    path,
                    ": ",
                    saved.size() == limit ? "it is over 1 MB" : system_message(),
                    "."};
    }
    return split(as_plain_text(saved), '\n');
}

Config read_config_file(const std::string& path)
{
    Config config;
    std::vector<std::string> headings;
    bool in_camera = false;
    int number = 0;
    for (const auto& raw_line : read_lines(path)) {
        const auto line = trimmed(raw_line);
        const auto equals = std::min(line.find('='), line.size());
        ConfigValue option{lower_case(trimmed(line.substr(0, equals))),
                           unquoted_value(line.substr(std::min(equals + 1, line.size()))),
                           concat(path, ", line ", ++number, ": ")};
        std::ranges::replace(option.name, '_', '-');
        if (line.empty() || line[0] == '#' || line[0] == ';') {
            continue;
        }
        option.with_origin([&] {
            if (g_utf8_validate(raw_line.data(), std::ssize(raw_line), nullptr) == FALSE) {
                throw Error{Error::Kind::invalid, "This is not UTF-8. Save the file as that."};
            }
            if (const auto heading = unquoted_value(line);
                heading.starts_with('[') && heading.ends_with(']')) {
                const auto name = lower_case(trimmed(heading.substr(1, heading.size() - 2)));
                in_camera = name != "server";
                if (in_camera) {
                    add_camera(config, name);
                    headings.push_back(option.origin);
                }
            } else if (equals == line.size()) {
                throw Error{Error::Kind::invalid,
                            "Write name = value, or [name] to begin a camera."};
            } else if (in_camera) {
                config.cameras.back().set(option);
            } else {
                config.set(option);
            }
        });
    }
    for (std::size_t i = 0; i < headings.size(); ++i) {
        if (config.cameras[i].text("device").empty()) {
            throw Error{Error::Kind::invalid, headings[i],
                        "This camera has no device. Add device = /dev/ttyUSB0, or the like."};
        }
    }
    if (config.cameras.empty()) {
        throw Error{Error::Kind::invalid, path,
                    " names no camera. Begin one with [name], and give it a device."};
    }
    set_type_of_bus_cameras(config);
    return config;
}

}  // namespace serialcam::service
