// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/config.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/catalog.hpp"
#include "tools/probe_cache.hpp"

#include <algorithm>
#include <filesystem>
#include <gst/gst.h>
#include <utility>

namespace serialcam::service {
namespace {

/// Parses "2", "0.5" or "1/60" into a numerator and a denominator.
std::pair<int, int> parse_rate(const std::string& text)
{
    const auto parts = split(text, '/');
    double rate = parts.empty() || parts.size() > 2 ? -1 : 1;
    for (const auto& part : parts) {
        const std::string digits{trimmed(part)};
        char* end = nullptr;
        const double number = g_ascii_strtod(digits.c_str(), &end);
        rate = digits.empty() || *end != '\0' || rate < 0 ? -1
               : &part == parts.data()                    ? number
                                                          : rate / number;
    }
    if (const bool is_in_range = rate >= 1.0 / 86400 && rate <= 1000; rate != 0 && !is_in_range) {
        throw not_allowed("rate", text, "pictures a second, such as 2, 0.5 or 1/60");
    }
    std::pair fraction{0, 1};
    gst_util_double_to_fraction(rate, &fraction.first, &fraction.second);
    return fraction;
}

/// Returns a site's address as a browser writes it in an Origin header.
std::string parse_origin(std::string_view text)
{
    auto site = lower_case(trimmed(text));
    if (site == "*") {
        return site;
    }
    const Owned<GUri, g_uri_unref> uri{g_uri_parse(site.c_str(), G_URI_FLAGS_NONE, nullptr)};
    const auto* const name = uri ? g_uri_get_host(uri.get()) : nullptr;
    const std::string_view path = uri ? g_uri_get_path(uri.get()) : "";
    if (name == nullptr || *name == '\0' || site.find_first_of("* ?#@") != std::string::npos ||
        (!path.empty() && path != "/")) {
        throw not_allowed("allow-origin", text,
                          "a site without a path, such as http://printer.local or "
                          "https://home.example:8123, or * for every site");
    }
    const std::string_view scheme = g_uri_get_scheme(uri.get());
    const int port = g_uri_get_port(uri.get());
    const bool is_usual_port =
        (scheme == "http" && port == 80) || (scheme == "https" && port == 443);
    return Owned<char, g_free>{g_uri_join(G_URI_FLAGS_NONE, g_uri_get_scheme(uri.get()), nullptr,
                                          name, is_usual_port ? -1 : port, "", nullptr, nullptr)}
        .get();
}

/// Throws unless some type of device takes this value.
void check_with_any_device_type(const ConfigValue& option)
{
    const auto takes_it = [&](const DeviceType* type) {
        try {
            Settings{type->settings}.set_text(option.name, option.text);
            return true;
        } catch (const Error&) {
            return false;
        }
    };
    if (std::ranges::none_of(device_types(), takes_it)) {
        std::ignore = setting_named(option.name).parse(option.text);
    }
}

/// Sets one of the server's options that name a file, a site or an address.
void set_text_option(Config& config, const ConfigValue& option)
{
    if (option.name == "allow-origin") {
        for (const auto& site : split(option.text, ',')) {
            config.allowed_origins.push_back(parse_origin(site));
        }
    } else if (option.name == "viewer-password-file") {
        config.viewer_password_file = option.text;
    } else if (option.name == "state-dir") {
        config.state_dir = option.text;
    } else if (option.name == "listen") {
        const auto bare = option.text.starts_with('[') && option.text.ends_with(']')
                              ? option.text.substr(1, option.text.size() - 2)
                              : option.text;
        config.listen = lower_case(bare) == "localhost" ? "127.0.0.1" : bare;
        if (g_hostname_is_ip_address(config.listen.c_str()) == FALSE) {
            throw not_allowed("listen", option.text,
                              "an address of this machine, or 0.0.0.0 for all");
        }
    } else {
        (option.name == "certificate" ? config.certificate : config.password_file) = option.text;
    }
}

}  // namespace

Format parse_size(std::string_view text)
{
    const auto sides = split(lower_case(text), 'x');
    const auto side = [&](std::size_t i) {
        return sides.size() == 2 ? parse_integer(sides[i]).value_or(0) : 0;
    };
    if (constexpr Range range{1, 65535}; !range.contains(side(0)) || !range.contains(side(1))) {
        throw not_allowed("size", text, "a width and a height, such as 320x240");
    }
    return {Encoding::jpeg, static_cast<int>(side(0)), static_cast<int>(side(1))};
}

void CameraConfig::set(const ConfigValue& option)
{
    if (job.set(option)) {
        return;
    }
    if (option.name == "type") {
        type = &device_type_named(option.text);
    } else if (option.name == "size") {
        size = parse_size(option.text);
    } else if (option.name == "rate") {
        rate = parse_rate(option.text);
    } else {
        check_with_any_device_type(option);
        if (option.name == "device") {
            DeviceString::parse(option.text);
        }
        settings.push_back(option);
    }
}

std::string CameraConfig::text(std::string_view property) const
{
    const auto last =
        std::ranges::find(settings.rbegin(), settings.rend(), property, &ConfigValue::name);
    return last != settings.rend() ? last->text : "";
}

bool CameraConfig::waits_for_device() const
{
    return parse_boolean(text("wait-for-device")).value_or(false);
}

bool CameraConfig::shares_port_with(const CameraConfig& other) const
{
    const auto device = DeviceString::parse(text("device"));
    return &other != this && other.text("device") == text("device") &&
           (device.kind != DeviceString::Kind::sim || device.options.contains("addresses"));
}

const SettingsTable& server_options()
{
    using enum Setting::Type;
    static const SettingsTable table{
        {.name = "listen", .blurb = "The address to listen on (default: 127.0.0.1)", .type = text},
        {.name = "port",
         .blurb = "The HTTP port (default: 8080; 0 = any free one)",
         .range = {0, 65535}},
        {.name = "rtsp-port",
         .blurb = "The RTSP port (default: 8554; 0 = any free one)",
         .range = {0, 65535}},
        {.name = "password-file",
         .blurb = "A file that holds user:password",
         .type = text,
         .trusted_only = true},
        {.name = "viewer-password-file",
         .blurb = "The same, for logins that can watch and change nothing",
         .type = text,
         .trusted_only = true},
        {.name = "no-password",
         .blurb = "Listen beyond loopback with no password",
         .type = boolean},
        {.name = "certificate",
         .blurb = "Use TLS, with the certificate and key in this PEM file",
         .type = text,
         .trusted_only = true},
        {.name = "host",
         .blurb = "Further names by which the server is asked for, with commas",
         .type = text},
        {.name = "allow-origin",
         .blurb = "Let the pages of this site watch, such as http://printer.local; may be repeated",
         .type = text},
        {.name = "state-dir",
         .blurb = "A folder in which to keep the settings that requests change",
         .type = text,
         .trusted_only = true},
        {.name = "stale-after",
         .blurb = "Seconds after which a lost camera's last picture is no longer served (default: "
                  "0 = never)",
         .range = {0, 2'000'000}},
        {.name = "on-demand", .blurb = "Take no pictures while nobody watches", .type = boolean},
        {.name = "no-cache", .blurb = tool::no_cache_blurb, .type = boolean},
    };
    return table;
}

void Config::set(const ConfigValue& option)
{
    if (job.set(option)) {
        return;
    }
    const auto value = find_setting(server_options(), option.name).parse(option.text);
    if (option.name == "port" || option.name == "rtsp-port") {
        (option.name == "port" ? port : rtsp_port) = static_cast<int>(number_of(value));
    } else if (option.name == "no-password" || option.name == "no-cache") {
        (option.name == "no-cache" ? no_cache : no_password) = std::get<bool>(value);
    } else if (option.name == "on-demand") {
        on_demand = std::get<bool>(value);
    } else if (option.name == "stale-after") {
        stale_after = std::chrono::seconds{number_of(value)};
    } else if (option.name == "host") {
        for (const auto& name : split(option.text, ',')) {
            hosts.push_back(lower_case(trimmed(name)));
        }
    } else {
        option.refuse_empty();
        set_text_option(*this, option);
    }
}

void Config::settle_jobs(const JobOptions& flags, bool is_from_file)
{
    std::map<std::string, std::string> camera_by_folder;
    for (auto& camera : cameras) {
        const auto own = std::exchange(camera.job, flags);
        camera.job.fill_from(own);
        camera.job.fill_from(job);
        auto& folder = camera.job.folder;
        if (!folder) {
            own.refuse_saving_options(camera.name + ": ");
            continue;
        }
        // For a single camera too, so that its pictures stay in place when another is added.
        camera.shares_folder = is_from_file && (flags.folder || !own.folder);
        *folder += camera.shares_folder ? "/" + camera.name : "";
        std::error_code ignored;
        const std::string real = std::filesystem::weakly_canonical(*folder, ignored);
        if (const auto [first, is_new] =
                camera_by_folder.emplace(real.empty() ? *folder : real, camera.name);
            !is_new) {
            throw Error{Error::Kind::invalid,
                        first->second,
                        " and ",
                        camera.name,
                        " both save in ",
                        *folder,
                        ". Give each camera a folder of its own."};
        }
    }
    if (camera_by_folder.empty()) {
        flags.refuse_saving_options("");
        job.refuse_saving_options("");
    }
    // The cameras on one bus are switched together.
    for (auto& camera : cameras) {
        for (const auto& other : cameras) {
            if (!camera.job.power_program && camera.shares_port_with(other)) {
                camera.job.power_program = other.job.power_program;
            }
        }
    }
}

}  // namespace serialcam::service
