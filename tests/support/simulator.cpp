// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/simulator.hpp"

#include "protocol/sim/sim_link.hpp"
#include "protocol/sim_catalog.hpp"
#include "tests/support/expect.hpp"

#include <ranges>

namespace serialcam::test {

Simulator::Simulator(const std::string& model, Clock& clock, const std::string& name)
    : line_{std::make_shared<sim::Line>(DeviceString::parse("sim:" + with_quirks(model)),
                                        simulators(), clock)}
{
    line_->observe([this](const sim::Event& event) {
        const std::lock_guard lock{mutex_};
        events_.push_back(event);
    });
    publish(name);
}

void Simulator::publish(const std::string& name)
{
    sim::publish(name, line_);
}

Simulator::~Simulator()
{
    line_->observe({});
}

std::vector<sim::Event> Simulator::events(std::string_view name)
{
    line_->next_event();  // Plays out what has happened by now.
    const std::lock_guard lock{mutex_};
    std::vector<sim::Event> found;
    for (const auto& event : events_) {
        if (event.name == name) {
            found.push_back(event);
        }
    }
    return found;
}

std::vector<std::string> Simulator::commands()
{
    std::vector<std::string> all;
    for (const auto& event : events("command")) {
        all.push_back(to_hex(event.data));
    }
    return all;
}

std::optional<sim::Event> Simulator::exposure_of(ByteView picture)
{
    const std::lock_guard lock{mutex_};
    for (const auto& event : std::views::reverse(events_)) {
        if (event.name == "exposure" && as_text(event.data) == as_text(picture)) {
            return event;
        }
    }
    return std::nullopt;
}

void Simulator::forget_all_but(std::string_view name, std::size_t keep)
{
    const std::lock_guard lock{mutex_};
    std::erase_if(events_, [&](const sim::Event& event) { return event.name != name; });
    events_.erase(events_.begin(),
                  events_.end() - std::min<std::ptrdiff_t>(keep, std::ssize(events_)));
}

void Simulator::forget(std::size_t keep)
{
    line_->next_event();
    const std::lock_guard lock{mutex_};
    while (events_.size() > keep) {
        events_.pop_front();
    }
}

}  // namespace serialcam::test
