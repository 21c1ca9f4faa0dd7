// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/uri.hpp"

#include "gst/smart_pointers.hpp"
#include "protocol/base/error.hpp"
#include "protocol/catalog.hpp"

#include <algorithm>

namespace serialcam::gst {
namespace {

std::string escaped(const std::string& text)
{
    return StringPtr{g_uri_escape_string(text.c_str(), "/:,=", FALSE)}.get();
}

/// "?key=value&...", or nothing.
std::string query_text(const Query& query)
{
    std::string text;
    for (const auto& [key, value] : query) {
        text += concat(text.empty() ? "?" : "&", escaped(key), "=", escaped(value));
    }
    return text;
}

bool has_setting(const DeviceType& type, const std::string& name)
{
    return std::ranges::count(type.settings, name, &Setting::name) > 0;
}

/// The URI's pairs, with what stands before the question mark as `device`.
Query pairs_of(const DeviceType& type, std::string_view uri)
{
    auto rest = trimmed(uri.substr(uri.find(':') + 1));
    if (rest.starts_with("//")) {
        rest.remove_prefix(2);
    }
    const auto mark = std::min(rest.find('?'), rest.size());
    auto pairs = parse_query(rest.substr(std::min(mark + 1, rest.size())));
    const auto location = rest.substr(0, mark);
    const bool has_location = !location.empty() && location != "/";
    if (has_location == pairs.contains("device")) {
        throw Error{Error::Kind::invalid,
                    "A URI must name one device, as in ",
                    type.name,
                    ":///dev/ttyUSB0 or ",
                    type.name,
                    "://tcp://HOST:PORT."};
    }
    if (has_location) {
        pairs.merge(parse_query(concat("device=", location)));
    }
    return pairs;
}

void check_simulator(const DeviceString& device)
{
    if (!device.options.empty()) {
        check_simulator_reads_no_file(device);
    }
}

}  // namespace

std::vector<Assignment> parse_uri(const DeviceType& type, std::string_view uri)
{
    const Settings known{type.settings};
    auto pairs = pairs_of(type, uri);
    auto device = DeviceString::parse(pairs.extract("device").mapped());
    std::vector<Assignment> assignments;
    for (const auto& [key, text] : pairs) {
        if (device.kind == DeviceString::Kind::sim && !has_setting(type, key)) {
            device.options[key] = text;
            continue;
        }
        const auto& setting = known.find(key);
        if (setting.trusted_only) {
            throw Error{
                Error::Kind::invalid, "A URI cannot set '", key,
                "', which touches files, sends bytes or can destroy data. Set it as a property."};
        }
        const auto value = setting.parse(text);
        if (setting.is_trusted_only(value)) {
            throw Error{Error::Kind::invalid,
                        "A URI cannot set ",
                        key,
                        "=",
                        text,
                        ", which sends bytes to the device. Set it as a property."};
        }
        assignments.push_back({&setting, value});
    }
    check_simulator(device);
    assignments.push_back({&known.find("device"), device.name() + query_text(device.options)});
    // Set first the values that turn an automatic mode off. If the URI also names that mode, its
    // own value then comes later and stays.
    std::ranges::stable_partition(
        assignments, [](const Assignment& each) { return !each.setting->turns_off.empty(); });
    return assignments;
}

std::string make_uri(const DeviceType& type, const Settings& settings)
{
    const auto device = DeviceString::parse(std::get<std::string>(settings.newest("device")));
    Query pairs;
    Query clashing;  // Simulator options that have the name of a setting.
    for (const auto& option : device.options) {
        (has_setting(type, option.first) ? clashing : pairs).insert(option);
    }
    for (const auto& setting : type.settings) {
        const auto value = settings.wanted(setting.name);
        if (value && !setting.is_trusted_only(*value) && setting.name != "device") {
            pairs[setting.name] = setting.to_text(*value);
        }
    }
    return concat(type.name, "://", escaped(device.name() + query_text(clashing)),
                  query_text(pairs));
}

}  // namespace serialcam::gst
