// SPDX-License-Identifier: LGPL-2.1-or-later
//
// `serialcam provision`: stores a baud rate or a bus address in a PTC camera's flash, after asking
// the user.

#include "protocol/devices/ptc/provision.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/probe.hpp"
#include "tools/console.hpp"

#include <cstdio>

namespace serialcam::tool {
namespace {

using Text = Owned<char, g_free>;

std::optional<int> number_for(const Setting& setting, const Text& text)
{
    return text ? std::optional{static_cast<int>(number_of(setting.parse(text.get())))}
                : std::nullopt;
}

/// "address 2 and 9600 baud"
std::string describe(std::optional<int> address, std::optional<int> baud)
{
    std::vector<std::string> parts;
    if (address) {
        parts.push_back(concat("address ", *address));
    }
    if (baud.value_or(0) != 0) {
        parts.push_back(concat(*baud, " baud"));
    }
    return listing(parts, "and");
}

struct Request {
    ptc::Change change;
    bool confirmed;
};

Request read_request(Arguments& arguments)
{
    const Settings table{device_type_named("ptc").settings};
    for (const auto& [name, blurb] :
         {std::pair{"baud", "The rate that the camera has now (default: find it)"},
          {"address", "The address that the camera has now (default: 0)"}}) {
        auto setting = table.find(name);
        setting.blurb = blurb;
        arguments.add_option(setting, concat("from-", name));
    }
    arguments.add_option(table.find("model"));
    char* baud = nullptr;
    char* interface = nullptr;
    char* address = nullptr;
    gboolean yes = FALSE;
    arguments.parse_device(
        {{"baud", 0, 0, G_OPTION_ARG_FILENAME, &baud, "The rate to store", "N"},
         {"interface", 0, 0, G_OPTION_ARG_FILENAME, &interface,
          "The camera's interface, which limits the rate", "ttl|rs232|rs485"},
         {"address", 0, 0, G_OPTION_ARG_FILENAME, &address, "The address to store", "N"},
         {"yes", 'y', 0, G_OPTION_ARG_NONE, &yes, "Store without asking", nullptr}},
        1, 1);
    const Text baud_text{baud};
    const Text interface_text{interface};
    const Text address_text{address};
    const ptc::Change change{.baud = number_for(table.find("baud"), baud_text),
                             .interface = number_for(ptc::interface_setting(), interface_text),
                             .address = number_for(table.find("address"), address_text)};
    change.check();
    return {change, yes != FALSE};
}

}  // namespace

int provision(Arguments& arguments, const std::stop_token& stop)
{
    const auto [change, confirmed] = read_request(arguments);
    Console console;
    // Always give an address, so that the probe does not look for a camera at another one. Only the
    // camera that the user named may be written to.
    auto values = arguments.values();
    values.try_emplace("address", "0");
    Probe probe{values, steady_clock(), console, stop};
    auto& channel = probe.context().channel;
    const auto& type = probe.identify();
    if (type.name != "ptc") {
        throw Error{Error::Kind::wrong_device, channel.name(), " is a device of type ", type.name,
                    ". Only PTC cameras store a rate and an address."};
    }
    const auto found = probe.connect(type);
    const auto firmware = value_of<std::string>(found.info, "firmware");
    const int address = value_of<int>(found.info, "address");
    const auto camera = concat("The camera on ", channel.name(), " (", firmware, ")");
    const auto state = concat(camera, " has ", describe(address, found.baud), ".");

    ptc::Provision provision{probe.context(), found.info, change};
    if (!provision.is_needed()) {
        std::printf("%s There is nothing to change.\n", state.c_str());
        return success;
    }
    const auto wanted = describe(change.address, change.baud);
    if (!confirmed && !is_interactive()) {
        throw Error{Error::Kind::invalid, state, " Nothing is stored. Add --yes to store ", wanted,
                    "."};
    }
    if (!confirmed && !confirm(concat(state, "\nStore ", wanted, " in its flash?"), stop)) {
        throw Error{Error::Kind::refused, "Nothing is stored."};
    }
    // Stopping half-way would leave it unknown where the camera is. The rest takes seconds.
    channel.cancel_on({});
    provision.store();
    std::printf("%s now answers at %s.\n", camera.c_str(),
                describe(change.address.value_or(address), channel.known_baud()).c_str());
    return success;
}

}  // namespace serialcam::tool
