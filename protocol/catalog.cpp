// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/catalog.hpp"

#include "protocol/devices/arducam/type.hpp"
#include "protocol/devices/dc190/type.hpp"
#include "protocol/devices/legacy/type.hpp"
#include "protocol/devices/ov528/type.hpp"
#include "protocol/devices/ptc/type.hpp"
#include "protocol/devices/serialjpeg/type.hpp"
#include "protocol/link/port.hpp"
#include "protocol/link/recorder.hpp"
#include "protocol/replay/replay_link.hpp"
#include "protocol/sim/sim_link.hpp"

#include <algorithm>

namespace serialcam {

const std::vector<const DeviceType*>& device_types()
{
    static const std::vector all{
        &legacy::device_type(), &arducam::device_type(), &ptc::device_type(),
        &dc190::device_type(),  &ov528::device_type(),   &serialjpeg::device_type(),
    };
    return all;
}

const DeviceType* first_device_type(const std::function<bool(const DeviceType*)>& fits)
{
    const auto type = std::ranges::find_if(device_types(), fits);
    return type != device_types().end() ? *type : nullptr;
}

const DeviceType& device_type_named(std::string_view name)
{
    const auto type =
        std::ranges::find(device_types(), lower_case(trimmed(name)), &DeviceType::name);
    if (type == device_types().end()) {
        throw Error{
            Error::Kind::invalid,
            concat("There is no device type '", name, "'. Choose from ",
                   listing_of(device_types(), [](const DeviceType* one) { return one->name; }),
                   ".")};
    }
    return **type;
}

const Setting& setting_named(std::string_view name)
{
    for (const auto* const type : device_types()) {
        if (const auto row = std::ranges::find(type->settings, name, &Setting::name);
            row != type->settings.end()) {
            return *row;
        }
    }
    throw Error{Error::Kind::invalid, "No device has a setting '", name, "'."};
}

namespace {

std::unique_ptr<sim::Replayer> stand_in_for(sim::RecordedConnection& tape)
{
    for (const auto* const kind : device_types()) {
        if (auto stand_in = kind->dialect != nullptr ? kind->dialect(tape) : nullptr) {
            return stand_in;
        }
    }
    return std::make_unique<sim::Replayer>(tape);
}

}  // namespace

const sim::Models& simulators()
{
    static const auto all = [] {
        // Users see this list, so the largest families come first.
        auto families = device_types();
        std::ranges::stable_sort(families, std::greater{},
                                 [](const DeviceType* kind) { return kind->simulators.size(); });
        sim::Models models;
        for (const auto* const kind : families) {
            models.insert(models.end(), kind->simulators.begin(), kind->simulators.end());
        }
        models.push_back({"replay", [](sim::Port& port, sim::Options& options) {
                              return sim::make_replay(port, options, stand_in_for);
                          }});
        return models;
    }();
    return all;
}

std::unique_ptr<Link> open_link(const LinkOptions& options, Clock& clock,
                                const std::stop_token& stop)
{
    const auto device = DeviceString::parse(options.device);
    std::unique_ptr<Link> link;
    if (device.kind != DeviceString::Kind::sim) {
        link = open_port(device, options, stop);
    } else if (device.target == "replay") {
        link = sim::open_replay(device, stand_in_for, clock);
    } else {
        link = sim::open(device, simulators(), clock);
    }
    if (!options.record.empty()) {
        link = record(std::move(link), device.name(), options.record, clock);
    }
    return link;
}

}  // namespace serialcam
