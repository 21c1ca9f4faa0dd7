// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/catalog.hpp"

#include "protocol/devices/arducam/type.hpp"
#include "protocol/devices/dc190/type.hpp"
#include "protocol/devices/legacy/type.hpp"
#include "protocol/devices/ov528/type.hpp"
#include "protocol/devices/ptc/type.hpp"
#include "protocol/devices/serialjpeg/type.hpp"
#include "protocol/devices/serialraw/type.hpp"
#include "protocol/link/port.hpp"
#include "protocol/link/recorder.hpp"

#ifdef HAVE_SIMULATORS
#include "protocol/sim_catalog.hpp"
#endif

#include <algorithm>

namespace serialcam {

const std::vector<const DeviceType*>& device_types()
{
    static const std::vector all{
        &legacy::device_type(),    &arducam::device_type(), &ptc::device_type(),
        &dc190::device_type(),     &ov528::device_type(),   &serialjpeg::device_type(),
        &serialraw::device_type(),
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

#ifndef HAVE_SIMULATORS
Error no_simulators()
{
    return Error{Error::Kind::invalid,
                 "This build has no simulators, so a device cannot start with sim:. Name a real "
                 "port, or build with -Dsimulators=enabled."};
}
#endif

void check_simulator_reads_no_file([[maybe_unused]] const DeviceString& device)
{
#ifdef HAVE_SIMULATORS
    // Only a simulator knows which of its options read a file, so one is built to find out.
    const sim::Line untrusted{device, simulators(), steady_clock(), false};
#else
    throw no_simulators();
#endif
}

std::unique_ptr<Link> open_link(const LinkOptions& options, Clock& clock,
                                const std::stop_token& stop)
{
    const auto device = DeviceString::parse(options.device);
    std::unique_ptr<Link> link;
    if (device.kind != DeviceString::Kind::sim) {
        link = open_port(device, options, stop);
    } else {
#ifdef HAVE_SIMULATORS
        link = open_simulator(device, clock, options.simulator);
#else
        throw no_simulators();
#endif
    }
    if (!options.record.empty()) {
        link = record(std::move(link), device.name(), options.record, clock);
    }
    return link;
}

}  // namespace serialcam
