// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/probe.hpp"

#include "protocol/search.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {
namespace {

const SettingsTable& link_table()
{
    static const auto table = with_link_settings({});
    return table;
}

int address_in(const Query& values)
{
    const auto given = values.find("address");
    return given == values.end()
               ? 0
               : static_cast<int>(number_of(setting_named("address").parse(given->second)));
}

}  // namespace

std::vector<std::string> sizes_of(const ProbeResult& result)
{
    auto formats = result.type->advise(result).other_formats;
    formats.insert(formats.end(), result.formats.begin(), result.formats.end());
    std::ranges::sort(formats, {}, [](const Format& f) { return std::pair{f.pixels(), f.width}; });
    std::vector<std::string> sizes(formats.size());
    std::ranges::transform(formats, sizes.begin(), &Format::size_name);
    sizes.erase(std::unique(sizes.begin(), sizes.end()), sizes.end());
    return sizes;
}

Probe::Probe(Query values, Clock& clock, Listener& listener, const std::stop_token& stop)
    : values_{std::move(values)}, stop_{stop}, settings_{std::in_place, link_table()},
      context_{open_link, clock, *settings_, listener}
{
    context_.channel.cancel_on(stop_);
    for (const auto& setting : link_table()) {
        if (const auto given = values_.find(setting.name); given != values_.end()) {
            settings_->set_text(given->first, given->second);
        }
    }
}

Probe::~Probe()
{
    close_driver();
    context_.channel.close();
}

void Probe::close_driver()
{
    if (driver_) {
        driver_->close_quietly();
    }
    driver_.reset();
    context_.channel.cancel_on(stop_);
}

const DeviceType& Probe::identify(const std::optional<ProbeHint>& hint)
{
    auto& channel = context_.channel;
    const auto address = address_in(values_);
    context_.open_link();
    if (channel.is_spi()) {
        return *first_device_type([](const DeviceType* type) { return type->is_on_spi; });
    }
    if (!channel.controls_line()) {
        channel.set_baud(settings_->number("baud"));
    }
    const auto& found = search_line(context_, values_, address, hint);
    found_baud_ = channel.known_baud();
    hint_ = {.type = &found, .baud = found_baud_, .round_trip = channel.timing().round_trip()};
    if (const int its_own = address_in(values_); its_own != address) {
        hint_->address = its_own;
    }
    return found;
}

ProbeResult Probe::connect(const DeviceType& type, const Query& defaults)
{
    close_driver();
    // Open the link before the device's settings exist. They have an address, with which the link
    // would be shared as a bus.
    context_.open_link();
    settings_.emplace(type.settings);
    values_.insert(defaults.begin(), defaults.end());
    for (const auto& [name, text] : values_) {
        settings_->set_text(name, text);
        const auto& overridden = settings_->find(name).turns_off;
        if (!overridden.empty() && !values_.contains(overridden)) {
            settings_->set(overridden, false);
        }
    }
    if (found_baud_ != 0) {
        settings_->set("baud", std::int64_t{found_baud_});
    }
    ProbeResult result{.type = &type};
    for (const auto& [name, text] : values_) {
        if (name != "device" && name != "record") {
            result.properties[name] = settings_->text(name);
        }
    }
    driver_ = type.make_driver(context_);
    result.info = driver_->open();
    result.baud = context_.channel.known_baud();
    result.controls_line = context_.channel.controls_line();
    if (const auto* const camera = dynamic_cast<Camera*>(driver_.get())) {
        result.formats = camera->formats();
    }
    return result;
}

std::vector<ProbeResult> Probe::scan_bus()
{
    // The sweep of all addresses sends every byte value, which other device types could take for
    // commands. So rule those out first.
    const auto& shared =
        *first_device_type([](const DeviceType* type) { return type->sweep != nullptr; });
    auto rates = shared.probe_hooks.rates;
    if (const int given = settings_->number("baud"); given != 0) {
        rates = {given};
    }
    try {
        if (const auto& type = identify(); &type != &shared) {
            return {connect(type)};
        }
        rates = {found_baud_};
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::silent) {
            throw;
        }
    }
    const auto addresses = shared.sweep(context_, rates);
    found_baud_ = context_.channel.known_baud();
    std::vector<ProbeResult> results;
    for (const int address : addresses) {
        values_["address"] = concat(address);
        try {
            results.push_back(connect(shared));
        } catch (const Error& error) {
            // One faulty camera should not hide the rest.
            if (addresses.size() == 1 || error.kind() == Error::Kind::link) {
                throw;
            }
            context_.listener.warn(Error{error.origin(), "Address ", address,
                                         " answers, but cannot be used. ", error.what()});
        }
    }
    return results;
}

}  // namespace serialcam
