#include "protocol/probe.hpp"

#include "protocol/devices/ptc/sweep.hpp"
#include "protocol/driver/baud_search.hpp"

#include <algorithm>

namespace serialcam {
namespace {

/// An Arduino's bootloader and then its camera, the slowest start of the four.
constexpr Duration longest_boot = 3600ms;
constexpr Duration break_length = 50ms;

const SettingsTable& link_table()
{
    static const auto table = with_link_settings({});
    return table;
}

ptc::Address address_in(const Query& values)
{
    Settings settings{kind_named("ptc").type.settings};
    if (const auto given = values.find("address"); given != values.end()) {
        settings.set_text(given->first, given->second);
    }
    return ptc::Address{byte_of(settings.number("address"))};
}

/// Greets `kind` at `rate`, or at the gateway's.
bool greet_at(Context& context, const Kind& kind, int rate, Duration patience)
{
    return (!context.channel.controls_line() || context.channel.try_baud(rate)) &&
           kind.greet(context, {}, patience);
}

/// The two devices that a search through the rates must not be let loose on.
const Kind* greet_before_search(Context& context)
{
    auto& channel = context.channel;
    const auto patience = context.timeout();
    // The break puts a Dimera back at its first rate, whatever it was doing.
    const auto& dimera = kind_named("legacycam");
    if (channel.controls_line()) {
        channel.try_baud(dimera.rates.front());
        channel.send_break(break_length);
        channel.drain(channel.gap(), 200ms);
    }
    const auto heard = context.counters.bytes.load();
    if (greet_at(context, dimera, dimera.rates.front(), patience)) {
        return &dimera;
    }
    // A search waits for silence, which an Arducam that was left streaming never gives.
    const auto& arducam = kind_named("arducam");
    const bool is_sending = context.counters.bytes > heard + 64;
    const auto answers = [&](int rate) { return greet_at(context, arducam, rate, patience); };
    return is_sending && std::ranges::any_of(arducam.rates, answers) ? &arducam : nullptr;
}

}  // namespace

Probe::Probe(Query values, Clock& clock, Listener& listener, const std::stop_token& stop)
    : values_{std::move(values)}, stop_{stop}, settings_{std::in_place, link_table()},
      context_{clock, *settings_, listener}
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
        driver_->leave();
    }
    driver_.reset();
    context_.channel.cancel_on(stop_);
}

const Kind& Probe::identify()
{
    auto& channel = context_.channel;
    const auto address = address_in(values_);
    context_.open_link();
    if (!channel.controls_line()) {
        channel.set_baud(settings_->number("baud"));
    }
    const Kind* found = greet_before_search(context_);
    if (found == nullptr) {
        const bool any_rate = !channel.controls_line() || settings_->number("baud") != 0;
        const auto greet = [&](Duration patience) {
            const auto kind = std::ranges::find_if(kinds(), [&](const Kind& one) {
                return (any_rate || std::ranges::count(one.rates, channel.baud()) > 0) &&
                       one.greet(context_, address, patience);
            });
            found = kind != kinds().end() ? &*kind : nullptr;
            return found != nullptr;
        };
        // A PTC camera's rates take in those of all the others, and start with the Arducam's.
        BaudSearch{context_}.find({.rates = kind_named("ptc").rates,
                                   .boot = longest_boot,
                                   .advice = concat("If it is a PTC camera whose address is not ",
                                                    static_cast<int>(address),
                                                    ", 'serialcam probe --scan-bus' finds it."),
                                   .greet = greet});
    }
    found_baud_ = channel.known_baud();
    return *found;
}

Finding Probe::connect(const Kind& kind, const Query& defaults)
{
    close_driver();
    // Opened under the link's settings alone, which have no address to share a bus by.
    context_.open_link();
    settings_.emplace(kind.type.settings);
    values_.insert(defaults.begin(), defaults.end());
    for (const auto& [name, text] : values_) {
        settings_->set_text(name, text);
        const auto& rival = settings_->find(name).turns_off;
        if (!rival.empty() && !values_.contains(rival)) {
            settings_->set(rival, false);
        }
    }
    if (found_baud_ != 0) {
        settings_->set("baud", std::int64_t{found_baud_});
    }
    Finding finding{.kind = &kind};
    for (const auto& [name, text] : values_) {
        if (name != "device" && name != "record") {
            finding.properties[name] = settings_->text(name);
        }
    }
    driver_ = kind.type.make_driver(context_);
    finding.info = driver_->open();
    finding.baud = context_.channel.known_baud();
    finding.controls_line = context_.channel.controls_line();
    if (const auto* const camera = dynamic_cast<Camera*>(driver_.get())) {
        finding.formats = camera->formats();
    }
    return finding;
}

std::vector<Finding> Probe::scan_bus()
{
    // The sweep has every byte value in it, so the other kinds are ruled out first.
    const auto& ptc = kind_named("ptc");
    auto rates = ptc.rates;
    if (const int given = settings_->number("baud"); given != 0) {
        rates = {given};
    }
    try {
        if (const auto& kind = identify(); &kind != &ptc) {
            return {connect(kind)};
        }
        rates = {found_baud_};
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::silent) {
            throw;
        }
    }
    const auto addresses = sweep_bus(context_, rates);
    found_baud_ = context_.channel.known_baud();
    std::vector<Finding> findings;
    for (const int address : addresses) {
        values_["address"] = concat(address);
        try {
            findings.push_back(connect(ptc));
        } catch (const Error& error) {
            // One sick camera should not hide the rest.
            if (addresses.size() == 1 || error.kind() == Error::Kind::link) {
                throw;
            }
            context_.listener.warn(Error{error.kind(), "Address ", address,
                                         " answers, but cannot be used. ", error.what()});
        }
    }
    return findings;
}

}  // namespace serialcam
